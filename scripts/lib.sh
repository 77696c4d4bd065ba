# Shared by the scripts beside it, which source it.
# shellcheck shell=bash

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
# shellcheck disable=SC2034 # used by the scripts that source this
java=${JAVA_HOME:+$JAVA_HOME/bin/}java

# Whether MODULE was never built, or a source file has changed since.
is_stale() {
  local stamp=$root/$1/target/classpath
  [[ ! -f $stamp ]] ||
    [[ -n $(find "$root"/pom.xml "$root"/*/pom.xml "$root"/*/src/main -newer "$stamp" -print -quit) ]]
}

# Builds MODULE and what it needs, if it has to. Scripts that start together take turns.
build() {
  is_stale "$1" || return 0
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
  local jars=("$root/$1/target/shardcache-$1"-*.jar)
  echo "${jars[0]}:$(<"$root/$1/target/classpath")"
}
