"""What the two fuzzers share: damage to bytes, and the long run."""

import random
import re
import sys
import time
from collections import Counter

NUMBERS = [0, 1, 2, 3, 7, 8, 16, 24, 31, 32, 33, 255, 256, 4095, 4096, 65535, 65536, 2**31, 2**32, 2**63, 10**30, -1]
_ODD = [b"\n", b"\r", b"\t", b" ", b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b"\xed\xa0\x80", b"9" * 5000, b"[" * 2000]
_ODD += [character.encode() for character in "\N{SUPERSCRIPT TWO}\N{ARABIC-INDIC DIGIT THREE}\N{LINE SEPARATOR}İ\x85"]


def damage(rng, content, tokens):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        numbers = list(re.finditer(rb"[0-9]+", bytes(data)))
        if numbers and rng.random() < 0.3:
            data[slice(*rng.choice(numbers).span())] = b"%d" % rng.choice(NUMBERS)
            continue
        at = rng.randrange(len(data) + 1)
        span = slice(at, at + rng.choice([0, 0, 1, 1, 2, 8, 40, len(data)]))
        data[span] = rng.choice([b"", rng.choice(tokens), rng.choice(_ODD), rng.randbytes(1), data[span] * 3])
    return bytes(data)


def run(attempt):
    """Calls `attempt(rng)`, which returns its outcomes, for as long as the command line says: SECONDS [FIRST_SEED]."""
    seconds, seed = [*map(int, sys.argv[1:]), 0][:2]
    outcomes, slowest, deadline = Counter(), (0, seed), time.process_time() + seconds
    while (start := time.process_time()) < deadline:
        try:
            outcomes.update(["cases", *attempt(random.Random(seed))])
        except Exception as error:
            error.add_note(f"The seed was {seed}.")
            raise
        slowest, seed = max(slowest, (time.process_time() - start, seed)), seed + 1
    print(
        dict(outcomes.most_common()), f"The slowest took {slowest[0]:.2f} s of CPU, with seed {slowest[1]}.", sep="\n"
    )
