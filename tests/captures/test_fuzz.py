import random

from tests.captures import fuzz


def test_mutated_files_are_read_or_refused(saved):
    rng = random.Random(0)
    outcomes = [fuzz.survives(saved(fuzz.mutant(rng))) for _ in range(3000)]
    assert 0.1 < sum(outcomes) / len(outcomes) < 0.9, "the mutants reach both the parsers and their errors"
