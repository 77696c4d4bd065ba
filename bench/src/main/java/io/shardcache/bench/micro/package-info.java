/** JMH benchmarks of the parts of a request. Each state belongs to one benchmark thread. */
@NullMarked
package io.shardcache.bench.micro;

import org.jspecify.annotations.NullMarked;
