"""Reads the host's output with parsers that others wrote: validate.py KIND FILE..."""

import json
import sys
from pathlib import Path

import jsonschema
import openapi_spec_validator
from prometheus_client.parser import text_string_to_metric_families

kind, *files = sys.argv[1:]
texts = [Path(file).read_text(encoding="utf-8") for file in files]
if kind == "metrics":
    for family in text_string_to_metric_families(texts[0]):
        for sample in family.samples:
            labels = json.dumps(sample.labels, sort_keys=True)
            print(family.type, sample.name, labels, float(sample.value))
elif kind == "openapi":
    openapi_spec_validator.validate(json.loads(texts[0]))
else:
    for config in texts[1:]:
        jsonschema.validate(json.loads(config), json.loads(texts[0]))
