# One node of a cluster of three:  shardcache serve --config conf/node.yaml
# The names are those of the flags, and a flag beats this file. See docs/settings.md.

# The same on every node. Labels decide which shard owns a key, so keep them when an address changes.
nodes:
  a: 127.0.0.1:4444
  b: 127.0.0.1:4445
  c: 127.0.0.1:4446

# This node. Start the others with --me b and --me c.
me: a

# Where the node keeps the cluster map. Each node needs its own.
# data-dir: /var/lib/shardcache

max-memory: 512m
when-full: evict

# With a secret, every message must be signed.
# secret-file: /etc/shardcache/secret
