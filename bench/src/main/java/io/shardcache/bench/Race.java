package io.shardcache.bench;

import java.io.IOException;
import java.time.Duration;

/** Measures rivals in short turns, one after the other and again, so that a slow spell of the machine hits them alike. */
record Race(Duration warmUp, Duration length) {
    static final Duration TURN = Duration.ofMillis(250);

    /** Some load on one server. */
    interface Rival {
        double requestsPerSecond(Duration length) throws IOException, InterruptedException;
    }

    /** Lets a JVM compile its code. It does that on the core that it serves from. */
    void warm(Rival rival) throws IOException, InterruptedException {
        rival.requestsPerSecond(warmUp);
    }

    /** For a JVM that is warm, and only has another path to compile. */
    void rewarm(Rival rival) throws IOException, InterruptedException {
        rival.requestsPerSecond(warmUp.dividedBy(3));
    }

    long turns() {
        return Math.max(1, length.dividedBy(TURN));
    }

    /** Each one's mean rate. */
    double[] run(Rival... rivals) throws IOException, InterruptedException {
        double[] rates = new double[rivals.length];
        for (long turn = 0; turn < turns(); turn++) {
            for (int place = 0; place < rivals.length; place++) {
                int rival = turn % 2 == 0 ? place : rivals.length - 1 - place;
                rates[rival] += rivals[rival].requestsPerSecond(TURN) / (double) turns();
            }
        }
        return rates;
    }
}
