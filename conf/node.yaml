# One node on its own:  shardcache serve --config conf/node.yaml
# The names are those of the flags, and a flag beats this file. See docs/settings.md.

# Where clients find it.
me: 127.0.0.1:4444

# Memory for entries. When it is full, evict makes room, and reject refuses the write.
max-memory: 512m
when-full: evict

# Keys, metrics and the status page, which is at /__shardcache__/. See docs/http.md.
http: 127.0.0.1:4321

# To keep the entries through a restart:
# storage: log
# data-dir: /var/lib/shardcache

# With a secret, every message must be signed. See docs/security.md.
# secret-file: /etc/shardcache/secret
