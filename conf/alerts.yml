# Prometheus alert rules, for a scrape job named shardcache. See docs/monitoring.md.
groups:
  - name: shardcache
    rules:
      - alert: ShardcacheNodeDown
        expr: up{job="shardcache"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: ShardcacheNoMajority
        expr: shardcache_map_majority == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} sees no majority of the map's voters, so no shard can fail over."

      - alert: ShardcacheNoSpareVote
        expr: shardcache_map_spare_votes == 0 and shardcache_map_majority == 1 and shardcache_copies > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "After one more crash, the shard of {{ $labels.instance }} could not fail over. See shardcache status."

      - alert: ShardcacheShardRestartedEmpty
        # The counter of a node that restarted empty begins at 1, so it shows no increase.
        expr: >
          increase(shardcache_empty_restarts_total[15m]) > 0
          or (shardcache_empty_restarts_total > 0 and process_uptime_seconds < 900)
        labels: {severity: critical}
        annotations:
          summary: "The shard of {{ $labels.instance }} has lost its keys."

      - alert: ShardcacheLogDamaged
        expr: shardcache_storage_damaged == 1
        labels: {severity: critical}
        annotations:
          summary: "The log of {{ $labels.instance }} has lost an entry."

      - alert: ShardcacheRequestsFail
        expr: rate(shardcache_errors_total[5m]) > 0.01 * rate(shardcache_requests_total[5m]) + 0.1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "More than 1% of the requests at {{ $labels.instance }} fail."

      - alert: ShardcacheNodeNotReady
        expr: shardcache_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is up, and not ready."

      - alert: ShardcacheCopyMissing
        expr: shardcache_copies_in_sync < shardcache_copies and on (job, instance) shardcache_role{role="primary"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A copy of the shard of {{ $labels.instance }} is not in sync."

      - alert: ShardcacheFailsOverRepeatedly
        expr: sum by (job) (increase(shardcache_failovers_total[30m])) > 2
        labels: {severity: warning}
        annotations:
          summary: "Primaries keep failing. Is failure-timeout above the nodes' longest pause?"

      - alert: ShardcacheSlow
        expr: >
          histogram_quantile(0.99, sum by (job, instance, le)
          (rate(shardcache_request_duration_seconds_bucket{door="node", command=~"get|set"}[5m]))) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "1% of the GETs and SETs at {{ $labels.instance }} take over 50 ms."

      - alert: ShardcacheDiskNearlyFull
        expr: shardcache_storage_free_bytes < 0.1 * shardcache_storage_bytes
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The log of {{ $labels.instance }} can grow by less than a tenth."

      - alert: ShardcacheMigrationStuck
        expr: >
          sum by (job) (delta(shardcache_migration_keys_copied[15m])) == 0
          and max by (job) (shardcache_migration_active - shardcache_migration_held) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A migration makes no progress. See shardcache migrate status."

      - alert: ShardcacheCertificateExpires
        expr: shardcache_certificate_expiry_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} expires within two weeks."

      - alert: ShardcacheCertificateNotReloaded
        expr: shardcache_certificate_reload_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot use its new TLS files, and keeps the old ones. Its log says why."

      - alert: ShardcacheMemoryNearlyFull
        # A node that evicts is meant to be full.
        expr: shardcache_memory_used_bytes > 0.9 * shardcache_memory_limit_bytes and shardcache_rejects_when_full == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has used 90% of max-memory, and will refuse writes when it is full."

      - alert: ShardcacheHeapNearlyFull
        expr: jvm_memory_used_bytes{job="shardcache", id="Tenured Gen"} > 0.9 * jvm_memory_max_bytes
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The Java heap of {{ $labels.instance }} is nearly full. A node exits when it runs out."

      - alert: ShardcacheEvictsKeysInUse
        # Evictions alone are normal for a cache. With many misses beside them, the keys in use do not fit.
        expr: >
          rate(shardcache_evictions_total[10m]) > 1
          and rate(shardcache_not_found_total[10m]) > 0.25 * rate(shardcache_hits_total[10m])
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} evicts keys, and over a fifth of its reads miss. Raise max-memory, or add a shard."
