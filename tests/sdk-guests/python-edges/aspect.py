"""What can go wrong in Python alone. `wasmweave test` runs its cases.

Advice logs "reached" just before its mistake, so that no earlier failure can pass for it.
"""

import importlib
import random
import sys
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Annotated

from wasmweave import (
    Call,
    Error,
    Result,
    after_returning,
    around,
    aspect,
    before,
    context,
    files,
    introduce,
    log,
    metrics,
    sleep,
    state,
)

SNAPSHOT = random.getstate()
SHAPES = ["read_result", "rewrite_result", "rewrite_error", "rewrite_args"]
type Rows = list[dict[str, int]]


@dataclass
class Row:
    n: int


def forever():
    return forever()


def deny():
    raise Error("Forbidden", "no")


MISTAKES = {
    "exit": sys.exit,
    "recursion": forever,
    "surrogate": lambda: context.set("k", "\ud800"),
    "wrong-type": lambda: context.set("k", 1),
    "negative": lambda: metrics.count("n", -1),
    "no-grant": lambda: files.append("out", "f", b""),
    "not-a-number": lambda: (state.set("k", "x"), state.add("k")),
    "too-large": lambda: 2**64,
    "set": lambda: {1},
    "late-import": lambda: importlib.import_module("sched"),
    "undeclared": deny,
}


@aspect(on_failure="closed")
class Edges:
    pause: timedelta
    calls: int = field(default=0, init=False)

    @around("execution(* mistake(..))", effects=["skip"])
    def mistake(self, what: str):
        log.info("reached")
        self.calls += 1
        return self.calls if what == "count" else MISTAKES[what]()

    @around("execution(* library(..))", effects=["skip"])
    async def library(self):
        import json

        await sleep(self.pause)
        print("printed")
        return [
            random.getstate() != SNAPSHOT,
            datetime.strptime("2020-02", "%Y-%m").month,
            Counter("abb").most_common(1),
            "é".encode("utf-16-le").hex(),
            json.dumps(self.pause.total_seconds()),
        ]

    @around("execution(* mutate*(..))", effects=SHAPES)
    async def mutate(self, call: Call):
        try:
            rows = await call.proceed()
        except Error as error:
            error.data["secret"] = "***"
            raise
        rows[0]["n"] = True
        return rows

    @around("execution(* undeclared(..))", effects=["read_result"])
    async def undeclared(self, call: Call):
        rows = await call.proceed()
        log.info("reached")
        rows.clear()
        return rows

    @around("execution(* unread(..))")
    async def unread(self, call: Call, what: str):
        result = await call.proceed()
        uses = {"bool": bool, "isinstance": lambda it: isinstance(it, list), "text": log.info}
        log.info("reached")
        uses[what](result)
        return result

    @around("execution(* unawaited(..))")
    async def unawaited(self, call: Call):
        log.info("reached")
        return call.proceed()

    @around("execution(* replace(..))", effects=SHAPES)
    async def replace(self, call: Call, rows: list[Row], passed: bool):
        log.info("reached")
        rows[0].n += 1
        return await (call.proceed(rows=rows) if passed else call.proceed())

    @before("execution(* guard(..))")
    def guard(self, rows: Rows):
        log.info("reached")
        rows.clear()

    @after_returning("execution(* late(..))")
    def late(self, rows: Annotated[Rows, Result()]):
        log.info("reached")
        rows.clear()

    @before("execution(* store(..))")
    def store(self):
        for _ in range(100):
            state.set("large", bytes(1 << 20))
            state.get("large")

    @introduce("edges.Summed", types="*")
    def total(self, rows: list[Row]) -> int:
        return sum(row.n for row in rows)
