import { around, aspect, CallError, is, log } from "#wasmweave";

export default aspect({
  description: "Answers with a method's `Fallback` value when it fails in one of the listed ways.",
  instances: "pooled",
  advice: {
    fallback: around({
      pointcut: "@annotation(Fallback) || @within(Fallback)",
      annotations: { Fallback: { on: is.array(is.string), value: is.any } },
      effects: ["rewrite-result"],
      *run(call) {
        const { on, value } = call.annotations.Fallback;
        try {
          return yield call.proceed();
        } catch (error) {
          if (!(error instanceof CallError && on.includes(error.kind))) throw error;
          log.warn(`${call} failed with ${error.kind}, so it gives its fallback`);
          return value;
        }
      },
    }),
  },
});
