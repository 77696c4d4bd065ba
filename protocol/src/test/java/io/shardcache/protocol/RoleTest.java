package io.shardcache.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RoleTest {
    /** A new command must be added to one of the two lists, so that somebody decides who may give it. */
    private static final String OF_CLIENTS = """
            GET SET DELETE EVICT GET_ASYNC GET_OFFSET ADD EXISTS TOUCH CAS GET_MULTI SET_MULTI DELETE_MULTI EVICT_MULTI INCREMENT
            DECREMENT CHECK STATS GET_INDEX HELLO GET_MAP GET_TAGGED SET_IF_TAG DELETE_IF_TAG OPERATE BATCH SWEEP WATCH VERSIONED_GET
            VERSIONED_EXTEND VERSIONED_CREATE VERSIONED_UPDATE VERSIONED_SET VERSIONED_DESTROY SEGMENT_SETUP SEGMENT_APPEND SEGMENT_READ
            SEGMENT_INFO SEGMENT_SEAL SEGMENT_TRUNCATE SEGMENT_EXPIRE SEGMENT_DELETE SEGMENT_RELEASE""";

    private static final String OF_ADMINS = """
            MIGRATION_ABORT MIGRATION_BEGIN MIGRATION_END MIGRATE FAILOVER RECOVER FORGET DUMP RESTORE PURGE GET_SAMPLES SEGMENT_EXPORT
            SEGMENT_IMPORT SET_CACHE_SIZE SET_NUM_WORKERS RESET REPLICA_COMMAND REPLICA_PING""";

    @ParameterizedTest
    @EnumSource
    void everyCommandHasARole(Opcode opcode) {
        Command command = new Command.Plain(opcode);

        assertThat((Role.CLIENT.refusalOf(command) == null ? OF_CLIENTS : OF_ADMINS).split("\\s"))
                .contains(opcode.name());
        assertThat(Role.ADMIN.refusalOf(command)).isNull();
    }

    @Test
    void onlyAnAdminMayCallAsANode() {
        assertThat(Role.neededFor(new Command.Hello(true))).isEqualTo(Role.ADMIN);
        assertThat(Role.neededFor(new Command.Hello(false))).isEqualTo(Role.CLIENT);
    }
}
