# One node of two shards with two copies each. See docs/operations.md.
nodes:
  a: [127.0.0.1:4444, 127.0.0.1:4445]
  b: [127.0.0.1:4446, 127.0.0.1:4447]

# Start the others with their own --me and --data-dir.
me: 127.0.0.1:4444
data-dir: data/4444

# The same on all replicas of a shard.
max-memory: 512m

# How long a replica may be silent before its shard goes on without it.
failure-timeout: 2s
