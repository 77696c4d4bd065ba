package io.shardcache.protocol.ring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NodeListTest {
    @Test
    void readsLabelsReplicasAndTheDefaultPort() {
        NodeList nodes = NodeList.parse(" a:H1:4445;h2 , b:[::1]:9,c:10.0.0.1,");

        assertThat(nodes).hasToString("a:h1:4445;h2:4444,b:[::1]:9,c:10.0.0.1:4444");
        assertThat(nodes.shardAt(new Address("h2", 4444)).orElseThrow().label()).isEqualTo("a");
        assertThat(NodeList.parse(nodes.toString())).isEqualTo(nodes);
    }

    @Test
    void aClientMayNameOneAddressWithoutALabel() {
        assertThat(NodeList.parseForClient("cache:5000").addresses()).containsExactly(new Address("cache", 5000));
        assertThat(NodeList.parseForClient("a:cache").addresses()).containsExactly(new Address("cache", 4444));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "\"\" | empty",
                "no node list | 'no node list' is not LABEL:HOST:PORT",
                "h1:4444,h2:4444 | 'h1:4444' is not LABEL:HOST:PORT",
                ":h:1 | is not LABEL:HOST:PORT",
                "a:h:70000 | 'h:70000' is not HOST:PORT",
                "a:h:x | 'h:x' is not HOST:PORT",
                "a:h:0 | port 0",
                "a:h:1; | host name",
                "a:h h:1 | host name",
                "a:h:1,a:h:2 | label 'a' is given twice",
                "a:h:1,b:h:2;h:1 | address h:1 is given twice",
                "a\u001bb:h:1 | 'a\\x1bb:h:1'"
            })
    void namesWhatIsWrong(String text, String reason) {
        assertThatThrownBy(() -> NodeList.parse(text))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(reason);
    }
}
