# Shared by the scripts beside it, which source it.
# They must run with macOS's bash 3.2 and BSD's tools. That bash takes an empty array for an unset one, so an array that
# may be empty is expanded as ${name[@]+"${name[@]}"}.
# shellcheck shell=bash

scripts=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
root=${scripts%/*}
# shellcheck disable=SC2034 # used by the scripts that source this
java=${JAVA_HOME:+$JAVA_HOME/bin/}java
# From Java 24 on, the JVM warns of native libraries and of sun.misc.Unsafe unless they are allowed. Java 17 would refuse the
# option --sun-misc-unsafe-memory-access, but ignores the property that stands for it.
# shellcheck disable=SC2034
permissions=(--enable-native-access=ALL-UNNAMED -Dsun.misc.unsafe.memory.access=allow)

# Whether this is the tarball, and not a checkout.
is_packaged() {
  [[ -d $root/lib ]]
}

# Whether MODULE was never built, or a source file has changed since.
is_stale() {
  local stamp=$root/$1/target/classpath
  [[ ! -f $stamp ]] ||
    [[ -n $(find "$root"/pom.xml "$root"/*/pom.xml "$root"/*/src/main -newer "$stamp" -print -quit) ]]
}

# Builds MODULE and what it needs, if it has to. Scripts that start together take turns.
build() {
  if is_packaged; then return 0; fi
  if ! is_stale "$1"; then
    # Maven writes the stamp before the jar, so another script's build may still be under way.
    if [[ -r $root/.build.lock ]] && command -v flock >/dev/null; then flock -s 9 9<"$root/.build.lock"; fi
    return 0
  fi
  (
    if command -v flock >/dev/null; then flock 9; fi
    is_stale "$1" || exit 0
    echo "shardcache: building..." >&2
    if ! output=$(cd "$root" && mvn -B -q -Dquick -Dmaven.test.skip -pl "$1" -am package </dev/null 2>&1); then
      echo "$output" >&2
      exit 1
    fi
    touch "$root/$1/target/classpath"
  ) 9>"$root/.build.lock" || {
    echo "shardcache: the build failed; it needs Java 17 or later and Maven" >&2
    exit 3
  }
}

# Prints the class path of MODULE.
classpath() {
  local jars jar IFS=:
  if is_packaged; then
    jars=("$root"/lib/shardcache-*.jar "$root"/lib/*/*.jar)
    echo "${jars[*]}"
  else
    jars=("$root/$1/target/shardcache-$1"-*.jar)
    # With -Ddocs there are jars of the sources and of the Javadoc too, whose names are the module's with more added.
    jar=${jars[0]/%-sources.jar/.jar}
    echo "${jar/%-javadoc.jar/.jar}:$(<"$root/$1/target/classpath")"
  fi
}

# Prints the value of the setting NAME from the OUTPUT of `shardcache config check`.
setting_in() {
  sed -n -E "s/^$1: (\"(.*)\"|([^ ]*)) +# .*/\\2\\3/p" <<<"$2"
}

# Whether one of the arguments names a pipe.
has_pipe() {
  local argument
  for argument; do
    [[ ! -p $argument && ! -p ${argument#*=} ]] || return 0
  done
  return 1
}

# The rest is for the operator scripts. SHARDCACHE names another command than the one beside them.
shardcache() {
  "${SHARDCACHE:-$scripts/shardcache}" "$@"
}

refuse() {
  echo "${0##*/}: $1" >&2
  exit 2
}

# Exits with the USAGE unless the script's arguments, which follow, start with COUNT that are not flags.
needs_arguments() {
  local count=$1 usage=$2 argument
  shift 2
  if [[ ${1:-} == -h || ${1:-} == --help ]]; then
    echo "usage: $usage"
    exit 0
  fi
  for argument in "${@:1:count}"; do
    [[ $argument == -* ]] || count=$((count - 1))
  done
  ((count == 0)) || { echo "usage: $usage" >&2; exit 2; }
}

# Prints label, address and role for each node, with tabs between. Of the flags given, it uses those that reach the cluster.
members() {
  local flags=()
  while (($#)); do
    case $1 in
      -c | --config | --nodes | --secret | --secret-file | --admin-secret | --admin-secret-file | --timeout | --tls-ca | --tls-cert | --tls-key) flags+=("${@:1:2}") ;;
      --config=* | --nodes=* | --secret=* | --secret-file=* | --admin-secret=* | --admin-secret-file=* | --timeout=* | --tls | --tls-*=*) flags+=("$1") ;;
    esac
    shift
  done
  # 1 only says that some node is not ready.
  shardcache status --members ${flags[@]+"${flags[@]}"} || { local status=$?; ((status == 1)) || return "$status"; }
}
