import { around, aspect, log } from "#wasmweave";

export default aspect({
  description: "Logs every call.",
  advice: {
    "log-call": around({
      pointcut: "execution(* *(..))",
      *run(call) {
        log.info(`calling ${call}`);
        return yield call.proceed();
      },
    }),
  },
});
