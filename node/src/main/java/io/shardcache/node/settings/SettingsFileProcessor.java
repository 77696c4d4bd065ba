package io.shardcache.node.settings;

import static java.util.stream.Collectors.joining;

import io.shardcache.protocol.text.Text;
import io.vertx.config.spi.ConfigProcessor;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.io.StringReader;
import java.nio.file.Path;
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

/**
 * Reads a YAML settings file for vertx-config. The stock processor forgets line numbers, lets a repeated key win
 * silently, and would turn the secret {@code 0123} into the number 83.
 */
public final class SettingsFileProcessor implements ConfigProcessor {
    static final String FORMAT = "shardcache-yaml";

    @Override
    public String name() {
        return FORMAT;
    }

    @Override
    public Future<JsonObject> process(Vertx vertx, JsonObject store, Buffer unused) {
        // The file is read here, and not by the store, to bound its size and find its encoding.
        return vertx.executeBlocking(() -> read(Path.of(store.getString("path"))));
    }

    private static JsonObject read(Path file) {
        String name = TextFiles.name(file);
        String content = TextFiles.read(file);
        if (content.isBlank()) {
            // More likely a failed deployment than a wish for a node alone and without its secret.
            throw new SettingsException(name + ": the file is empty");
        }
        Node root = compose(name, content);
        JsonObject settings = new JsonObject();
        if (root == null
                || (root instanceof ScalarNode scalar && scalar.getValue().isEmpty())) {
            return settings;
        }
        if (!(root instanceof MappingNode mapping)) {
            throw new SettingsException(at(name, root) + ": expected lines of the form 'name: value'");
        }
        for (NodeTuple line : mapping.getValue()) {
            String place = at(name, line.getKeyNode());
            Setting setting =
                    new Given(scalar(place, line.getKeyNode()), place, Given.Layer.FILE).parse(Setting::named);
            String origin = place + ": " + setting.key();
            if (settings.containsKey(setting.key())) {
                throw new SettingsException(origin + ": given twice");
            }
            Node value = line.getValueNode();
            String text = setting == Setting.NODES ? nodeList(origin, value) : scalar(origin, value);
            settings.put(setting.key(), new Given(text, origin, Given.Layer.FILE).toJson());
        }
        return settings;
    }

    private static @Nullable Node compose(String name, String text) {
        try {
            return new Yaml(new LoaderOptions()).compose(new StringReader(text));
        } catch (MarkedYAMLException e) {
            // Its own message quotes the line, which may hold the secret.
            throw new SettingsException(name + ":" + (e.getProblemMark().getLine() + 1) + ": not valid YAML: "
                    + Text.escape(e.getProblem()));
        } catch (YAMLException e) {
            throw new SettingsException(name + ": not valid YAML: " + Text.causeOf(e));
        }
    }

    /** One string, a list of entries, or a map from each label to an address or a list of them. */
    private static String nodeList(String origin, Node value) {
        if (value instanceof MappingNode shards) {
            return shards.getValue().stream()
                    .map(shard -> scalar(origin, shard.getKeyNode()) + ":" + joined(origin, shard.getValueNode(), ";"))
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
