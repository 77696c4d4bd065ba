# One shard with three copies. It needs an image, and a Secret named shardcache. See docs/kubernetes.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: shardcache
data:
  node.yaml: |
    listen: 0.0.0.0:4444
    data-dir: /var/lib/shardcache
    max-memory: auto
    secret-file: /etc/shardcache/secrets/secret
    admin-secret-file: /etc/shardcache/secrets/admin-secret
    storage: log

    # HTTP is open for the probes, the metrics and the status page, and not for keys.
    http: 0.0.0.0:4321
    http-acl-default: deny
    http-acl:
      - ^__shardcache__(/(cluster|metrics|live|ready)?)?$ = allow:GET:*
---
apiVersion: v1
kind: Service
metadata:
  name: shardcache
spec:
  clusterIP: None
  # No node is ready until it has found the others, so their names must resolve before they are ready.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: shardcache}
  ports:
    - {name: node, port: 4444}
    - {name: http, port: 4321}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: shardcache
spec:
  serviceName: shardcache
  replicas: 3
  # Started in order, the first pod would wait for a majority, and the second for the first to be ready.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: shardcache}
  template:
    metadata:
      labels: {app.kubernetes.io/name: shardcache}
    spec:
      # A node takes up to 20 s to hand over its roles, and then up to 5 s to answer its clients.
      terminationGracePeriodSeconds: 60
      # Service links are variables, and those of a service named shc would be taken for settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: shardcache}
      containers:
        - name: node
          image: shardcache
          args: [serve, --config, /etc/shardcache/settings/node.yaml]
          env:
            - name: NAMESPACE
              valueFrom:
                fieldRef: {fieldPath: metadata.namespace}
            - name: POD_DOMAIN
              value: shardcache.$(NAMESPACE).svc.cluster.local
            # The list that founds the cluster. A pod that it does not name joins as a spare.
            - name: SHC_HOSTS
              value: a:shardcache-0.$(POD_DOMAIN):4444;shardcache-1.$(POD_DOMAIN):4444;shardcache-2.$(POD_DOMAIN):4444
          ports:
            - {name: node, containerPort: 4444}
            - {name: http, containerPort: 4321}
          resources:
            # The node sizes max-memory by the limit. A limit on the processor would pause it, and cause failovers.
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          # A node listens only when it has read its log, for which this allows half an hour.
          startupProbe:
            httpGet: {path: /__shardcache__/live, port: http}
            periodSeconds: 2
            failureThreshold: 900
          # It depends on no other node, so an outage of the others never restarts this one.
          livenessProbe:
            httpGet: {path: /__shardcache__/live, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # A rolling update goes on only when this copy is in sync again.
          readinessProbe:
            httpGet: {path: /__shardcache__/ready, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: data, mountPath: /var/lib/shardcache}
            - {name: settings, mountPath: /etc/shardcache/settings, readOnly: true}
            - {name: secrets, mountPath: /etc/shardcache/secrets, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: settings
          configMap: {name: shardcache}
        - name: secrets
          secret: {secretName: shardcache}
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: shardcache
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: shardcache}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: shardcache
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: shardcache}
  policyTypes: [Ingress]
  ingress:
    # Applications and Prometheus, from anywhere in the cluster.
    - from:
        - namespaceSelector: {}
      ports:
        - {port: 4444}
        - {port: 4321}
    # Hazelcast's port checks no secret, so only the nodes may reach it.
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: shardcache}
      ports:
        - {port: 14444}
