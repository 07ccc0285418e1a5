/** The test Worker, held to the free plan's subrequests, with a record of who calls whom and objects that can fail. */

import { SHARD_METHODS } from "../../worker/shard/protocol.ts";
import worker, { Directory as TestDirectory, Hub as TestHub, Shard as TestShard } from "./worker.ts";

const SUBREQUESTS = 1000;

/** By kind of caller: the most calls in one invocation. */
let mostCalls = {};
/** Each is "CALLER > CALLEE METHOD". */
const routes = new Set();
/** By callee, such as "shard 1" or "directory". */
const faults = new Map();

const FAULTS = {
  silent: () => new Promise(() => {}),
  down: () => Promise.reject(Object.assign(new Error("Network connection lost"), { retryable: true })),
  overloaded: () =>
    Promise.reject(Object.assign(new Error("Durable Object is overloaded"), { overloaded: true, retryable: true })),
};

const nameOf = (kind, { name }) => (kind === "directory" ? kind : `${kind} ${/\d+$/.exec(name)}`);

function metered(env, meter) {
  const call = (callee, method, send) => {
    const [kind] = meter.caller.split(" ");
    mostCalls[kind] = Math.max(mostCalls[kind] ?? 0, ++meter.calls);
    if (meter.calls > SUBREQUESTS) return Promise.reject(new Error("Too many subrequests"));
    routes.add(`${meter.caller} > ${callee} ${method}`);
    return (FAULTS[faults.get(callee)] ?? send)();
  };
  const wrap = (kind, namespace) => ({
    idFromName: (name) => namespace.idFromName(name),
    get: (id) =>
      new Proxy(namespace.get(id), {
        get:
          (stub, method) =>
          (...args) =>
            call(nameOf(kind, id), method, () => stub[method](...args)),
      }),
  });
  return {
    ...env,
    SHARD: wrap("shard", env.SHARD),
    HUB: wrap("hub", env.HUB),
    DIRECTORY: wrap("directory", env.DIRECTORY),
  };
}

/** As in workerd, each event tops an object's limits up. */
function strict(kind, Base, events) {
  class Strict extends Base {
    constructor(ctx, env) {
      const meter = { caller: nameOf(kind, ctx.id), calls: 0 };
      super(ctx, metered(env, meter));
      this.meter = meter;
    }
  }
  for (const event of events) {
    Object.defineProperty(Strict.prototype, event, {
      value(...args) {
        this.meter.calls = 0;
        return Base.prototype[event].apply(this, args);
      },
    });
  }
  return Strict;
}

export const Shard = strict("shard", TestShard, [...SHARD_METHODS, "alarm"]);
export const Hub = strict("hub", TestHub, ["fetch", "webSocketMessage", "alarm"]);
export const Directory = strict("directory", TestDirectory, ["alarm"]);

const controls = {
  mostCalls() {
    const counted = mostCalls;
    mostCalls = {};
    return counted;
  },
  routes: () => [...routes],
  /** Without a fault, the object is well again. */
  fault: (callee, fault) => void faults.set(decodeURIComponent(callee), fault),
};

const atEdge = (env) => metered(env, { caller: "edge", calls: 0 });

export default {
  connect: (socket, env, ctx) => worker.connect(socket, atEdge(env), ctx),
  fetch(request, env, ctx) {
    const [, name, args] = /^https?:\/\/[^/]+\/__test\/(\w+)\/?(.*)/.exec(request.url) ?? [];
    if (name in controls) return Response.json(controls[name](...args.split("/")) ?? null);
    return worker.fetch(request, atEdge(env), ctx);
  },
};
