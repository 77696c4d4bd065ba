# One node of two shards with two copies each. See docs/operations.md.

# The same on every node. Labels decide which shard owns a key, so keep them when an address changes.
nodes:
  a: [127.0.0.1:4444, 127.0.0.1:4445]
  b: [127.0.0.1:4446, 127.0.0.1:4447]

# Start the others with their own --me, --data-dir and --http.
me: 127.0.0.1:4444
data-dir: data/4444

# The same on all replicas of a shard.
max-memory: 512m

# How long a replica may be silent before its shard goes on without it. A time makes every failover that slow.
failure-timeout: auto

# HTTP for the status page, metrics and probes only.
http: 127.0.0.1:5444
http-acl-default: deny
http-acl:
  - ^__shardcache__(/(cluster|metrics|live|ready)?)?$ = allow:GET:*

# Beyond one machine, see docs/security.md.
# secret-file: /etc/shardcache/secret
# admin-secret-file: /etc/shardcache/admin-secret
# tls-cert: /etc/shardcache/node.pem
# tls-key: /etc/shardcache/node.key
# tls-ca: /etc/shardcache/ca.pem
# tls-client-auth: node
