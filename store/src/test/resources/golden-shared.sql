-- What the released code of commit 95a4aa1 left in SQLite, in a table of scope shared.
-- This is never regenerated: if a test disagrees with it, the code has broken compatibility.
CREATE TABLE shardcache (scan_position BIGINT NOT NULL, digest BLOB NOT NULL, keyspace INTEGER NOT NULL, deadline BIGINT NOT NULL, version BIGINT NOT NULL, created_at BIGINT NOT NULL, value_bytes INTEGER NOT NULL, cache_key BLOB NOT NULL, cache_value BLOB NOT NULL, PRIMARY KEY (scan_position, digest));
CREATE INDEX shardcache_deadline ON shardcache (deadline) WHERE deadline > 0;
CREATE TABLE shardcache_terms (shard TEXT PRIMARY KEY, term BIGINT NOT NULL);
INSERT INTO shardcache VALUES (3098877525567400536, X'AC05B2C3878BA962E1ED67BD772F5F751AD4031E4499E27D0B58060CEA9EA633', 200, 1800000060500, 4294967287, 1799999999000, 5, X'6B6579', X'76616C7565');
INSERT INTO shardcache_terms VALUES ('8102030405060708', 11);
INSERT INTO shardcache_terms VALUES ('format', 1);
