import json

import jsonschema
import pytest
import yaml

from tests.daemons import ROOT, lcdd

EXAMPLE = (ROOT / "config/source-driver.yaml").read_text()


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(lcdd("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.yaml")), ids=lambda path: path.name)
def test_it_takes_every_example(validator, path):
    validator.validate(yaml.safe_load(path.read_text()))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("speed", "sped"),
        ("plain", "detla"),
        ("lanes: 12", "lanes: 25"),
        ("width: 320,", ""),
        ("source-driver", "st7790"),
    ],
)
def test_it_catches_mistakes(validator, old, new):
    assert not validator.is_valid(yaml.safe_load(EXAMPLE.replace(old, new)))
