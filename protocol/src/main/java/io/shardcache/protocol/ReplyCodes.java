package io.shardcache.protocol;

/** The bytes that replies are made of, besides those of {@link Reply.Status} and {@link ErrorCode}. */
final class ReplyCodes {
    static final int RESPONSE = 0x99;
    static final int INDEX_RESPONSE = 0x42;
    static final int REPLICA_RESPONSE = 0xA1;
    static final int REPLICA_ACK = 0xA3;

    static final int STOCK_OK = 0x00;
    static final int STOCK_ERR = 0xFF;

    static final int VALUE = 0x10;
    static final int OVERSIZE = 0x11;
    static final int COUNTER = 0x12;
    static final int BLOB = 0x13;
    static final int WELCOME = 0x14;
    static final int MANY = 0x15;
    static final int RESULT = 0x16;
    static final int PAGE = 0x17;
    static final int STEPS = 0x18;
    static final int CHANGES = 0x19;
    static final int APPENDED = 0x1A;
    static final int SEGMENT = 0x1B;

    private ReplyCodes() {}

    static int headerFor(Command command) {
        return switch (command.opcode()) {
            case REPLICA_COMMAND -> REPLICA_RESPONSE;
            case REPLICA_PING -> REPLICA_ACK;
            default -> RESPONSE;
        };
    }

    static boolean isReplyHeader(int header) {
        return header == RESPONSE || header == INDEX_RESPONSE || header == REPLICA_RESPONSE || header == REPLICA_ACK;
    }
}
