"""The requests that lookups make straight from S3, on loopback: requests_to_s3.py KEYS SCRATCH"""

import importlib
import os
import random
import sys
import tempfile
from pathlib import Path
from typing import Literal

import fksdict

HITS = 1000


def main(keys: Path, scratch: Path) -> None:
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    # The tests' server, which counts its requests.
    sys.path.append("tests/python")
    server = importlib.import_module("s3").Server()
    server.filesystem.create_dir("bucket")
    words = keys.read_bytes().splitlines()
    ids = random.Random(1).sample(range(len(words)), HITS)
    print(f"\n| {HITS:,} hits on words in S3 | requests to open | requests a hit |")
    print("|---|--:|--:|")
    cases: list[tuple[Literal["cuckoo", "fks"], Literal["nothing", "directory"]]]
    cases = [("cuckoo", "nothing"), ("fks", "nothing"), ("fks", "directory")]
    for layout, preload in cases:
        fksdict.build(scratch / "words.idx", words, layout=layout)
        with server.filesystem.open_output_stream("bucket/words.idx") as upload:
            upload.write((scratch / "words.idx").read_bytes())
        server.requests.clear()
        with server.filesystem.open_input_file("bucket/words.idx") as file:
            dictionary = fksdict.open(file, preload=preload)
            opening = server.requests.total()
            if [dictionary[words[id]] for id in ids] != ids:
                raise SystemExit("a lookup gave a wrong answer")
        each = (server.requests.total() - opening) / HITS
        print(f'| {layout}, `preload="{preload}"` | {opening} | {each:.2f} |')
    server.stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as directory:
        main(Path(sys.argv[1]), Path(directory))
