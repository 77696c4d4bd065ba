package io.shardcache.bench;

import com.google.errorprone.annotations.FormatMethod;
import java.util.Locale;
import java.util.Map;

/** The ratios as an SVG bar chart, on a background of its own so that it reads in light and dark. */
final class Chart {
    private static final int WIDTH = 860;
    private static final int ROW = 36;
    private static final int TOP = 44;
    private static final int LEFT = 300;
    private static final double LONGEST_RATIO = 3;

    private Chart() {}

    static String svg(Map<Target, Double> ratios) {
        int height = TOP + ROW * ratios.size() + 10;
        StringBuilder svg = new StringBuilder(format("""
<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' font-size='14' fill='#1b2028'>
<rect width='100%%' height='100%%' rx='8' fill='#f6f7f9'/>
<text x='16' y='26' font-weight='bold'>shardcache as a ratio to a peer in the same run. A tick is the target; orange misses it.</text>
<path d='M%.0f %dV%d' stroke='#b8bfc9'/>
""", WIDTH, height, xOf(1), TOP - 4, height - 8));
        int y = TOP;
        for (Map.Entry<Target, Double> row : ratios.entrySet()) {
            Target target = row.getKey();
            double ratio = row.getValue();
            svg.append(format("<text x='16' y='%d'>%s</text>", y + 14, target.title))
                    .append(format(
                            "<text x='16' y='%d' font-size='11' fill='#5b6472'>to %s%s</text>",
                            y + 27, target.peer, target.isMoreBetter ? "" : "; less is better"))
                    .append(format(
                            "<rect x='%d' y='%d' width='%.0f' height='18' fill='%s'/>",
                            LEFT, y + 6, xOf(ratio) - LEFT, target.isMetBy(ratio) ? "#3b82d6" : "#e08a2c"))
                    .append(format(
                            "<path d='M%.0f %dv26' stroke='#1b2028' stroke-width='2'/>", xOf(target.ratio), y + 2))
                    .append(format(
                            "<text x='%.0f' y='%d'>%.2f×</text>\n",
                            Math.max(xOf(ratio), xOf(target.ratio)) + 8, y + 20, ratio));
            y += ROW;
        }
        return svg + "</svg>\n";
    }

    private static double xOf(double ratio) {
        return LEFT + (WIDTH - LEFT - 70) * Math.min(ratio, LONGEST_RATIO) / LONGEST_RATIO;
    }

    @FormatMethod
    private static String format(String form, Object... values) {
        return String.format(Locale.ROOT, form, values);
    }
}
