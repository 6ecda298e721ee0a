// The Node worker's end of the protocol (docs/protocol.md). docs/languages.md has the calling convention.
"use strict";

const fs = require("node:fs");
const { createRequire, Module, register, registerHooks } = require("node:module");
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const { inspect, types } = require("node:util");
const { Worker } = require("node:worker_threads");

const PROTOCOL = 1;
const KEPT_RESULTS = 8;
const REALS = { float64: Float64Array, complex128: Float64Array, float32: Float32Array, complex64: Float32Array };
const INTEGERS = { int16: Int16Array, int32: Int32Array };

// Bound now, because a candidate may replace it to silence a library.
const write = process.stdout.write.bind(process.stdout);
const functions = new Map();
// By slot: what each plan is for, and the arrays that it was made with.
const plans = new Map();
let kept = [];

class Malformed extends Error {}

async function load(request) {
  if (request.path?.length) searchIn(request.path);
  const versions = { node: process.versions.node };
  for (const [direction, target] of Object.entries(request.functions)) {
    const colon = target.lastIndexOf(":");
    const file = target.slice(0, colon);
    functions.set(direction, await find(file, target.slice(colon + 1), request.without_args?.includes(direction)));
    Object.assign(versions, packageVersions(file));
  }
  return [{ protocol: PROTOCOL, functions: [...functions.keys()], features: ["mutation", "aliasing"], versions }];
}

// `require` searches NODE_PATH. `import` does not, so it is taught to fall back on `require`'s search.
function searchIn(folders) {
  process.env.NODE_PATH = [...folders, process.env.NODE_PATH].filter(Boolean).join(path.delimiter);
  Module._initPaths();
  if (registerHooks) return registerHooks({ resolve: resolveLikeRequire });
  // Node 20 has only the asynchronous form, which later releases deprecate.
  const hook = `import { createRequire } from "node:module";
    import { pathToFileURL } from "node:url";
    export async function resolve(name, context, next) {
      try { return await next(name, context); } catch (error) {
        try { return await next(pathToFileURL(createRequire(context.parentURL).resolve(name)).href, context); }
        catch { throw error; }
      }
    }`;
  register?.(`data:text/javascript,${encodeURIComponent(hook)}`);
}

function resolveLikeRequire(name, context, next) {
  try {
    return next(name, context);
  } catch (error) {
    if (!context.conditions?.includes?.("import")) throw error;
    try {
      return next(pathToFileURL(createRequire(context.parentURL).resolve(name)).href, context);
    } catch {
      throw error;
    }
  }
}

async function find(file, name, isWithoutArgs) {
  const exported = await import(pathToFileURL(file));
  const keys = name.split(".");
  // A CommonJS module's exports object arrives as `default`. Node lifts only some names out of it.
  const lifted = !(keys[0] in exported) || exported[keys[0]] === exported.default?.[keys[0]];
  let owner;
  let value = lifted ? exported.default : exported;
  for (const key of keys) [owner, value] = [value, value?.[key]];
  const method = value === undefined ? owner?.prototype?.[keys.at(-1)] : keys.at(-2) === "prototype" && value;
  if (typeof method === "function") {
    if (!isWithoutArgs) return (plan, ...rest) => method.apply(plan, rest);
    const maker = `${path.basename(file)}:${keys.slice(0, -1).filter((key) => key !== "prototype").join(".")}`;
    throw new TypeError(`${name} is a method, so it needs an object. Declare plan = "${maker}", ` +
      'the arguments that make one as in plan_args = "n", and args = "plan, x"');
  }
  if (typeof value !== "function") throw new TypeError(`${path.basename(file)} exports no function ${name}`);
  const isClass = /^class\b/.test(value) || Object.keys(value.prototype ?? {}).length > 0;
  return isClass ? (...given) => new value(...given) : value.bind(owner);
}

// The installed versions of the dependencies in the package.json nearest to the file.
function packageVersions(file) {
  const modules = createRequire(file).resolve.paths("any-package");
  const project = firstManifest(modules.map((folder) => path.dirname(folder)));
  const names = Object.keys(project.dependencies ?? {});
  const found = names.map((name) => [name, firstManifest(modules.map((folder) => path.join(folder, name))).version]);
  return Object.fromEntries(found.filter(([, version]) => typeof version === "string"));
}

function firstManifest(folders) {
  const file = folders.map((folder) => path.join(folder, "package.json")).find(fs.existsSync);
  try {
    return JSON.parse(fs.readFileSync(file, "utf8")) ?? {};
  } catch {
    return {}; // Versions are a courtesy: no manifest is a reason to refuse the candidate.
  }
}

async function call(request, payload) {
  const inputs = unpack(request.arrays, payload);
  const options = Object.keys(request.kwargs).length ? [request.kwargs] : [];
  const [sent] = request.arrays;
  const { shape, complex } = request.result ?? { shape: sent.shape, complex: sent.dtype.startsWith("complex") };
  const count = shape.reduce((a, b) => a * b, complex ? 2 : 1);
  const named = { inputs, out: request.into && shaped(new inputs[0].constructor(count), shape) };
  const start = performance.now();
  if (request.plan) await takePlan(request, named);
  named.out?.fill(NaN);
  const listed = request.args?.map((entry) => argument(entry, named)) ?? inputs;
  const returned = await functions.get(request.function)(...listed, ...options);
  const result = named.out?.slice() ?? returned;
  const seconds = (performance.now() - start) / 1000;
  const reals = flatReals(result, count, inputs[0]);
  const integers = Object.keys(INTEGERS).find((name) => reals instanceof INTEGERS[name]);
  const dtypes = complex ? ["complex64", "complex128"] : ["float32", "float64"];
  const reply = { seconds, arrays: [{ dtype: integers ?? dtypes[types.isFloat32Array(reals) ? 0 : 1], shape }] };
  const bytes = Buffer.from(bytesOf(reals));
  if (request.watch) {
    reply.input_changed = !Buffer.concat(inputs.map(bytesOf)).equals(payload);
    reply.overwrote = kept.some(([earlier, was]) => !bytesOf(earlier).equals(was));
  }
  kept = request.watch ? [...kept, [result, bytes]].slice(-KEPT_RESULTS) : [];
  return [reply, bytes];
}

function argument(entry, named) {
  if ("value" in entry) return entry.value;
  if (entry.list) return entry.list.map((item) => argument(item, named));
  return entry.plan ? named.plan : entry.out ? named.out : named.inputs[entry.array];
}

// Gives the call its plan, and any arrays that belong to that.
async function takePlan({ plan: { slot, key, renew, owns, args, function: maker } }, named) {
  const old = plans.get(slot);
  if (old && (renew || old.key !== key)) {
    plans.delete(slot);
    await functions.get("free")?.(old.plan);
  }
  if (!plans.has(slot)) {
    const made = { key, inputs: named.inputs.map((array) => shaped(array.slice(), array.shape)), out: named.out };
    made.plan = await functions.get(maker)(...args.map((entry) => argument(entry, made)));
    plans.set(slot, made);
  }
  const planned = plans.get(slot);
  named.plan = planned.plan;
  if (owns.includes("out")) named.out = planned.out;
  if (owns.includes("x")) {
    planned.inputs[0].set(named.inputs[0]);
    named.inputs[0] = planned.inputs[0];
  }
}

function shaped(array, shape) {
  return Object.defineProperty(array, "shape", { value: [...shape] });
}

// Each array gets a buffer of its own, so that code which reads `x.buffer` finds x and nothing else.
function unpack(described, payload) {
  let offset = 0;
  return described.map(({ dtype, shape }) => {
    const array = new (REALS[dtype] ?? INTEGERS[dtype])(shape.reduce((a, b) => a * b, dtype.startsWith("complex") ? 2 : 1));
    offset += payload.copy(bytesOf(array), 0, offset);
    return shaped(array, shape);
  });
}

function flatReals(result, count, input) {
  // Integers come back only from a candidate that is given them.
  const typed = types.isFloat64Array(result) || types.isFloat32Array(result) || result instanceof input.constructor;
  // findIndex, unlike every, visits the holes of a sparse array.
  if (!typed && !(Array.isArray(result) && result.findIndex((item) => typeof item !== "number") < 0)) {
    const shown = inspect(result, { depth: 1, maxArrayLength: 2, maxStringLength: 40, breakLength: Infinity });
    throw new Malformed(`returned ${shown.slice(0, 200)}, not a flat array of numbers`);
  }
  if (result.length !== count) {
    const right = count === input.length ? "" : `, where ${count} are right`;
    throw new Malformed(`returned ${result.length} numbers for an input of ${input.length}${right}`);
  }
  return result;
}

function bytesOf(reals) {
  const array = Array.isArray(reals) ? Float64Array.from(reals) : reals;
  // An array that was transferred to another thread is empty, and its buffer cannot be viewed.
  return array.length ? Buffer.from(array.buffer, array.byteOffset, array.byteLength) : Buffer.alloc(0);
}

// The exception and the candidate's innermost line, without our frames.
function describe(error) {
  if (!(types.isNativeError(error) || error instanceof Error)) return inspect(error).slice(0, 2000);
  const places = String(error.stack).matchAll(/([^\\/\n(]+\.[cm]?js):(\d+)/g);
  const place = [...places].find((match) => !match.input.slice(0, match.index + match[1].length).endsWith(__filename));
  const text = `${error.name}: ${error.message}`.split("\nRequire stack:")[0].slice(0, 2000);
  return place ? `${text} (at ${place[1]}:${place[2]})` : text;
}

async function answer(request, payload) {
  try {
    return await (request.op === "load" ? load(request) : call(request, payload));
  } catch (error) {
    return [error instanceof Malformed ? { error: error.message, malformed: true } : { error: describe(error) }];
  }
}

// hyperdft waits for each reply, so the stream never holds more than one request.
async function* requests(stream) {
  let [request, chunks, size] = [null, [], 0];
  for await (const chunk of stream) {
    chunks.push(chunk);
    size += chunk.length;
    if (!request && chunk.includes("\n")) {
      const received = Buffer.concat(chunks);
      const end = received.indexOf("\n");
      [request, chunks, size] = [JSON.parse(received.subarray(0, end)), [received.subarray(end + 1)], size - end - 1];
    }
    if (request && size >= request.bytes) {
      yield [request, Buffer.concat(chunks)];
      [request, chunks, size] = [null, [], 0];
    }
  }
}

// Ends a hung call when hyperdft itself has been killed. A busy main thread could not notice.
function dieWithParent() {
  const watch = `setInterval(() => {
    try { process.kill(${process.ppid}, 0); } catch { process.kill(process.pid, "SIGKILL"); }
  }, 500);`;
  new Worker(watch, { eval: true }).unref();
}

async function serve() {
  dieWithParent();
  for await (const [request, payload] of requests(process.stdin)) {
    const [reply, bytes = Buffer.alloc(0)] = await answer(request, payload);
    const header = `\n${request.tag} ${JSON.stringify({ ...reply, bytes: bytes.length })}\n`;
    write(Buffer.concat([Buffer.from(header), bytes]));
  }
  // The candidate may have left a timer or a thread running.
  process.exit(0);
}

serve();
