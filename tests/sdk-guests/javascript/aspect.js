// The guest of the behaviour suite, the same as tests/guests/scenario.

import {
  after,
  afterReturning,
  afterThrowing,
  around,
  aspect,
  before,
  CallError,
  is,
  log,
  settings,
} from "#wasmweave";
import { visit } from "./tour.js";

const beside = is.optional(is.oneOf("pass", "throw"));

const config = settings({
  name: is.optional(is.string, ""),
  around: is.optional(
    is.oneOf(
      "pass",
      "throw",
      "skip",
      "twice",
      "retry",
      "recover",
      "change-args",
      "change-result",
      "throw-after",
    ),
  ),
  before: beside,
  after: beside,
  "after-returning": beside,
  "after-throwing": beside,
});

function behaviour(kind) {
  if (!config[kind]) throw new Error(`${config.name}.${kind} has a pointcut but no behaviour`);
  return config[kind];
}

function play(kind, seen) {
  const id = `${config.name}.${kind}`;
  log.info(`${id} arg=${seen}`);
  if (behaviour(kind) === "throw") throw new CallError(id, id);
}

function* reported(event, steps) {
  try {
    const result = yield* steps;
    log.info(`${config.name}.around ${event} ok=${result}`);
    return result;
  } catch (error) {
    log.info(`${config.name}.around ${event} err=${error.message}`);
    throw error;
  }
}

function* playAround(call) {
  const { name } = config;
  const id = `${name}.around`;
  const once = function* (replacements) {
    return yield call.proceed(replacements);
  };
  const proceed = (replacements) => reported("got", once(replacements));

  log.info(`${id} enter arg=${call.arg(0)}`);
  switch (behaviour("around")) {
    case "throw":
      throw new CallError(id, id);
    case "skip":
      return id;
    case "twice":
      yield* proceed();
      return yield* proceed();
    case "retry":
      try {
        return yield* proceed();
      } catch {
        return yield* proceed();
      }
    case "recover":
      try {
        return yield* proceed();
      } catch (error) {
        return `${id}(${error.message})`;
      }
    case "change-args":
      return yield* proceed({ 0: `${call.arg(0)}+${name}` });
    case "change-result":
      return `${yield* proceed()}+${name}`;
    case "throw-after":
      yield* proceed();
      throw new CallError(id, id);
    default:
      return yield* proceed();
  }
}

export default aspect({
  description: "Plays one aspect of a conformance scenario.",
  order: 7,
  pointcuts: { toured: "@annotation(Tour)" },
  advice: {
    around: around({
      args: [0],
      effects: ["read-result", "rewrite-args", "rewrite-result", "skip", "repeat", "reject"],
      run: (call) => reported("exit", playAround(call)),
    }),
    before: before({
      args: [0],
      effects: ["reject"],
      run: (call) => play("before", call.arg(0)),
    }),
    after: after({
      args: [0],
      effects: ["read-result", "reject"],
      run: (call) => play("after", call.arg(0)),
    }),
    "after-returning": afterReturning({
      args: [0],
      effects: ["read-result", "reject"],
      run: (call) => play("after-returning", `${call.arg(0)} ok=${call.result}`),
    }),
    "after-throwing": afterThrowing({
      args: [0],
      effects: ["read-result", "reject"],
      run: (call) => play("after-throwing", `${call.arg(0)} err=${call.error.message}`),
    }),
    mirror: around({
      effects: ["read-args", "read-result", "rewrite-args", "rewrite-result"],
      *run(call) {
        const result = yield call.proceed({ 0: call.arg(0) });
        // Unlike the result itself, this is sent on as a new value.
        return { toJSON: () => result };
      },
    }),
    tour: around({
      pointcut: "toured()",
      args: ["what"],
      annotations: { Tour: { label: is.string } },
      effects: ["read-result", "rewrite-result", "skip", "reject"],
      run(call) {
        if (call.args.what === "throw") throw new Error("boom");
        return visit(call, config.name);
      },
    }),
    number: afterReturning({
      returning: "i64",
      run: (call) => log.info(`${call} gave a number`),
    }),
    missed: afterThrowing({
      throwing: ["Missing"],
      run: (call) => log.info(`${call} missed`),
    }),
  },
  introductions: {
    "suite.Greeter": {
      types: "suite..*",
      methods: {
        greet: {
          params: { name: "String" },
          returns: "String",
          run: (call) => `hello ${call.args.name}`,
        },
      },
    },
  },
});
