package io.shardcache.node.settings;

import static java.util.stream.Collectors.joining;

import io.shardcache.doors.settings.Setting;
import io.shardcache.doors.settings.SettingValue;
import io.shardcache.doors.settings.SettingsException;
import io.shardcache.protocol.text.Text;
import java.io.StringReader;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/** Reads a YAML settings file. Every value stays text, with its line. */
final class YamlFile {
    private YamlFile() {}

    static Map<Setting, SettingValue> parse(String name, String content) {
        Node root = compose(name, content);
        Map<Setting, SettingValue> settings = new LinkedHashMap<>();
        if (root == null
                || (root instanceof ScalarNode scalar && scalar.getValue().isEmpty())) {
            return settings;
        }
        if (!(root instanceof MappingNode mapping)) {
            throw new SettingsException(at(name, root) + ": expected lines of the form 'name: value'");
        }
        for (NodeTuple line : mapping.getValue()) {
            String place = at(name, line.getKeyNode());
            Setting setting = new SettingValue(scalar(place, line.getKeyNode()), place, SettingValue.Layer.FILE)
                    .parse(NodeSetting::named);
            String origin = place + ": " + setting.key();
            if (line.getValueNode() instanceof ScalarNode value
                    && value.getTag().equals(Tag.NULL)
                    && !value.getValue().isEmpty()) {
                throw new SettingsException(origin + ": is null; leave the line out, or put the text in quotes");
            }
            if (settings.containsKey(setting)) {
                throw new SettingsException(origin + ": given twice");
            }
            settings.put(
                    setting,
                    new SettingValue(text(setting, origin, line.getValueNode()), origin, SettingValue.Layer.FILE));
        }
        return settings;
    }

    private static @Nullable Node compose(String name, String text) {
        try {
            return new Yaml(new LoaderOptions()).compose(new StringReader(text));
        } catch (MarkedYAMLException e) {
            // Its own message quotes the line, and so may the part after a colon: either may hold the secret.
            throw new SettingsException(name + ":" + (e.getProblemMark().getLine() + 1) + ": not valid YAML: "
                    + Text.escape(e.getProblem().replaceFirst("(?s)(:|(?<= alias)|(?<= handle)) .*", "")));
        } catch (YAMLException e) {
            throw new SettingsException(name + ": not valid YAML: " + Text.causeOf(e));
        }
    }

    /** A setting with several items may give them as a list or a map. */
    private static String text(Setting setting, String origin, Node value) {
        return switch (setting.kind()) {
            case SHARDS -> pairs(origin, value, ":");
            case PAIRS -> pairs(origin, value, "=");
            case LINES -> joined(origin, value, "\n");
            case LIST -> joined(origin, value, ",");
            case PLAIN, SECRET -> scalar(origin, value);
        };
    }

    private static String pairs(String origin, Node value, String sign) {
        if (value instanceof MappingNode pairs) {
            return pairs.getValue().stream()
                    .map(pair -> scalar(origin, pair.getKeyNode()) + sign + joined(origin, pair.getValueNode(), ";"))
                    .collect(joining(","));
        }
        return joined(origin, value, ",");
    }

    private static String joined(String origin, Node value, String separator) {
        return value instanceof SequenceNode items
                ? items.getValue().stream().map(item -> scalar(origin, item)).collect(joining(separator))
                : scalar(origin, value);
    }

    private static String scalar(String origin, Node node) {
        if (node instanceof ScalarNode scalar) {
            return scalar.getValue();
        }
        throw new SettingsException(origin + ": expected one value, not a list or a map");
    }

    private static String at(String name, Node node) {
        return name + ":" + (node.getStartMark().getLine() + 1);
    }
}
