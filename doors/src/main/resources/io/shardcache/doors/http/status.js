// @ts-check
"use strict";

/**
 * @typedef {{address: string, shard: string | null, role: string, ready: boolean, voter: boolean,
 *   lag_bytes: number | null, keys: number | null, memory_bytes: number | null, max_memory_bytes: number | null}} Member
 * @typedef {{requests: number, hits: number, not_found: number}} Counters
 * @typedef {{me: string, members: Member[], shards: {label: string, primary: string | null}[],
 *   map: {epoch: number, majority: boolean, leader: string | null} | null,
 *   counters: Record<string, Counters>, ring: Ring, next_ring: Ring | null,
 *   migration: {active: boolean, state: string, keys_copied: number, keys_to_copy: number, lines: string[]}}} Cluster
 */

const POLL_MILLIS = 1000;
const PATIENCE_MILLIS = 5000;
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format;
const percent = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 1 }).format;

/** @type {{at: number, requests: number | null, hitRate: number | null}[]} */
let samples = [];
/** @type {{at: number, counters: Record<string, Counters>} | null} */
let previous = null;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Strings among the children become text, never markup.
 * @param {string} name
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
function html(name, attributes, ...children) {
  const element = document.createElement(name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  element.append(...children);
  return element;
}

/** @param {number} count */
function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, count)) / 10));
  return `${Number((count / 1024 ** power).toFixed(1))} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/**
 * @param {string} tone
 * @param {string} summary
 * @param {string[]} troubles
 */
function showHealth(tone, summary, troubles) {
  byId("health").className = `pill ${tone}`;
  byId("health").textContent = summary;
  byId("troubles").className = tone;
  byId("troubles").hidden = !troubles.length;
  byId("troubles").replaceChildren(...troubles.map((trouble) => html("li", {}, trouble)));
  document.title = `${summary} · shardcache`;
}

/** @param {Cluster} cluster */
function judge(cluster) {
  const ready = cluster.members.filter((member) => member.ready).map((member) => member.address);
  const stopped = cluster.shards.filter((shard) => !ready.includes(shard.primary ?? ""));
  const voters = cluster.members.filter((member) => member.voter);
  const leaderless =
    2 * voters.filter((voter) => voter.role !== "down").length > voters.length
      ? "The map has no leader at the moment."
      : "The map has no majority, so no shard can fail over.";
  const troubles = [
    ...stopped.map((shard) => `Shard ${shard.label} has no primary that serves.`),
    ...(cluster.map && !cluster.map.majority ? [leaderless] : []),
    ...cluster.members
      .filter((member) => !member.ready)
      .map((member) => `${member.address} ${member.role === "down" ? "does not answer" : "is not ready"}.`),
  ];
  if (stopped.length) {
    const hasHeirs = stopped.every((shard) => cluster.members.some((member) => member.shard === shard.label && ["backup", "primary"].includes(member.role)));
    showHealth("bad", hasHeirs ? "Failing over" : "Shard down", troubles);
  } else if (troubles.length) {
    showHealth("warn", "Degraded", troubles);
  } else {
    showHealth(cluster.migration.active ? "busy" : "good", cluster.migration.active ? "Migrating" : "Healthy", []);
  }
}

/**
 * @param {Member} member
 * @param {string | null | undefined} leader
 */
function rowOf(member, leader) {
  const tone = member.role === "down" ? "bad" : !member.ready ? "warn" : ["primary", "sole"].includes(member.role) ? "good" : "";
  const vote = member.address === leader ? "map leader" : member.voter ? "voter" : "";
  const hasLag = ["primary", "backup", "syncing"].includes(member.role);
  const memory = member.memory_bytes === null ? "" : `${bytes(member.memory_bytes)} of ${bytes(member.max_memory_bytes ?? 0)}`;
  return html(
    "tr",
    {},
    html("td", {}, `${member.address} `, html("span", { class: "muted" }, vote)),
    html("td", {}, html("span", { class: `pill ${tone}` }, member.role)),
    html("td", { "data-name": "lag" }, hasLag ? bytes(member.lag_bytes ?? 0) : ""),
    html("td", { "data-name": "keys" }, member.keys === null ? "" : whole(member.keys)),
    html("td", { "data-name": "memory" }, memory),
  );
}

/** @param {Cluster} cluster */
function showShards(cluster) {
  const labels = [...new Set([...cluster.ring.labels, ...(cluster.next_ring?.labels ?? [])])];
  const shareIn = (/** @type {Ring} */ ring, /** @type {string} */ label) => percent(ring.shares[ring.labels.indexOf(label)] ?? 0);
  const group = (/** @type {(Node | string)[]} */ heading, /** @type {Member[]} */ members) =>
    html(
      "tbody",
      {},
      html("tr", {}, html("th", { colspan: "5", scope: "rowgroup" }, ...heading)),
      ...members.map((member) => rowOf(member, cluster.map?.leader)),
    );
  const groups = labels.map((label, index) => {
    const swatch = html("span", { class: "swatch" });
    swatch.style.background = colourOf(index);
    const share = shareIn(cluster.ring, label) + (cluster.next_ring ? ` → ${shareIn(cluster.next_ring, label)}` : "");
    return group(
      [swatch, `${label} `, html("span", { class: "muted" }, `${share} of the keys`)],
      cluster.members.filter((member) => member.shard === label),
    );
  });
  const spares = cluster.members.filter((member) => member.shard === null || !labels.includes(member.shard));
  document.querySelectorAll("tbody").forEach((body) => body.remove());
  document.querySelector("table")?.append(...groups, ...(spares.length ? [group(["Without a shard"], spares)] : []));
  byId("map").textContent = cluster.map ? `map epoch ${cluster.map.epoch}` : "this node runs alone";

  const keysOf = (/** @type {string} */ label) =>
    Math.max(0, ...cluster.members.filter((member) => member.shard === label).map((member) => member.keys ?? 0));
  byId("ring").replaceChildren(drawRing(cluster.ring, compact(cluster.ring.labels.reduce((sum, label) => sum + keysOf(label), 0))));
}

/** @param {Cluster["migration"]} migration */
function showMigration(migration) {
  byId("migration").hidden = !migration.active;
  byId("migration-state").textContent = migration.state.replace("_", " ");
  const bar = /** @type {HTMLProgressElement} */ (byId("migration-progress"));
  bar.hidden = migration.state === "rolling_back";
  bar.value = migration.state === "copying" ? migration.keys_copied / Math.max(1, migration.keys_to_copy) : 1;
  byId("migration-lines").replaceChildren(...migration.lines.map((line) => html("li", {}, line)));
}

/**
 * Only nodes that answered both times count, and a counter that was reset adds nothing.
 * @param {Record<string, Counters> | null} counters null if this node did not answer
 */
function takeSample(counters) {
  const at = performance.now() / 1000;
  const before = previous;
  if (counters && before) {
    const grown = (/** @type {keyof Counters} */ name) =>
      Object.keys(counters)
        .filter((node) => node in before.counters)
        .reduce((sum, node) => sum + Math.max(0, counters[node][name] - before.counters[node][name]), 0);
    const reads = grown("hits") + grown("not_found");
    samples.push({ at, requests: grown("requests") / (at - before.at), hitRate: reads ? grown("hits") / reads : null });
  } else {
    samples.push({ at, requests: null, hitRate: null });
  }
  samples = samples.filter((sample) => at - sample.at <= HISTORY_SECONDS);
  previous = counters && { at, counters };
}

function showCharts() {
  const last = samples[samples.length - 1];
  if (!last) {
    return;
  }
  const peak = Math.max(10, ...samples.map((sample) => sample.requests ?? 0));
  const step = 10 ** Math.floor(Math.log10(peak));
  const series = (/** @type {"requests" | "hitRate"} */ name) => samples.map((sample) => ({ age: last.at - sample.at, value: sample[name] }));
  drawChart(byId("requests-chart"), series("requests"), Math.ceil(peak / step) * step, compact);
  drawChart(byId("hits-chart"), series("hitRate"), 1, percent);
  byId("requests-now").textContent = last.requests === null ? "–" : whole(last.requests);
  byId("hits-now").textContent = last.hitRate === null ? "–" : percent(last.hitRate);
}

async function poll() {
  /** @type {Cluster | null} */
  let cluster = null;
  try {
    const response = await fetch("cluster", { signal: AbortSignal.timeout(PATIENCE_MILLIS) });
    if (response.ok) {
      cluster = await response.json();
    } else {
      showHealth("bad", "No data", [await response.text()]);
    }
  } catch {
    showHealth("bad", "No answer", ["This node does not answer. What is shown is out of date."]);
  }
  setTimeout(poll, POLL_MILLIS);
  document.querySelector("main")?.classList.toggle("stale", !cluster);
  if (cluster) {
    byId("seen-from").textContent = `as seen from ${cluster.me}`;
    judge(cluster);
    showMigration(cluster.migration);
    showShards(cluster);
  }
  takeSample(cluster && cluster.counters);
  showCharts();
}

addEventListener("resize", showCharts);
poll();
