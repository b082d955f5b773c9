"""Publishing a build by its manifest, on stores that rename or copy in different ways."""

import os
import time
from pathlib import Path
from types import SimpleNamespace

import fksdict
import fksdict.spark
import pytest
from fksdict.spark._places import locate
from fsspec.implementations.local import LocalFileSystem
from pyarrow import fs
from stores import answer, publish


class Azure(fs.FSSpecHandler):
    """A directory that behaves as Azure does through pyarrow, and calls `watch` at each bad moment.

    Opening a blob empties it, and so does the start of a copy. Only some accounts can rename.
    """

    def __init__(self, rename):
        super().__init__(LocalFileSystem())
        self.rename, self.watch = rename, lambda path: None

    def open_output_stream(self, path, metadata):
        stream = super().open_output_stream(path, metadata)
        self.watch(path)
        return stream

    def copy_file(self, source, path):
        with self.open_output_stream(path, None) as stream:
            stream.write(Path(source).read_bytes())

    def move(self, source, path):
        if self.rename == "absent":
            raise NotImplementedError
        if os.path.exists(path) and self.rename != "whole":
            if self.rename == "refuses":
                raise FileExistsError(path)
            if self.rename == "ignores":
                return
            # As on HDFS.
            os.remove(path)
            self.watch(path)
        os.rename(source, path)


def azure_store(rename):
    handler = Azure(rename)
    return locate(os.path.abspath("users.d"), fs.PyFileSystem(handler)), handler


@pytest.mark.parametrize("rename", ["whole", "absent", "removes first", "refuses", "ignores"])
def test_a_lookup_finds_the_old_build_or_the_new_at_every_step(rename):
    (store, azure), seen, written = azure_store(rename), [], set()
    azure.watch = lambda path: (written.add(Path(path).name), seen.append(answer(store)))
    for old, new in [(None, "a"), ("a", "b")]:
        seen.clear()
        publish(store, new)
        assert seen == sorted(seen, key=[old, new].index) and seen[0] == old
        assert fksdict.open("users.d", text=True) == {"k": new}
    # Where there is a rename, even what reads the file alone finds it whole.
    assert ("MANIFEST" in written) == (rename != "whole") and len(os.listdir("users.d")) == 6


@pytest.mark.parametrize(("failures", "left"), [(1, "a"), (2, "b")])
def test_a_replacement_that_breaks_off_leaves_a_whole_build(failures, left, monkeypatch):
    (store, azure), errors = azure_store("absent"), [OSError("made to fail")] * failures
    publish(store, "a")

    def fail(path):
        if path.endswith("MANIFEST") and errors:
            raise errors.pop()

    azure.watch = fail
    # The second failure is that of putting the old one back.
    with pytest.raises(OSError, match="made to fail"):
        publish(store, "b")
    monkeypatch.setattr("fksdict.spark._publishing._ABANDONED", -60)
    fksdict.spark.clean(store.path, filesystem=store.filesystem)
    assert answer(store) == left
    publish(store, "c")
    assert answer(store) == "c" and not list(Path("users.d").glob("*.manifest"))


def test_a_replacement_may_end_while_its_stand_in_is_being_read():
    store, azure = azure_store("absent")
    publish(store, "a")
    stand_in = Path("users.d/MANIFEST").rename(f"users.d/{'0' * 16}.manifest")
    Path("users.d/MANIFEST").touch()
    stream = azure.open_input_stream

    def finish(path):
        if path.endswith(stand_in.name):
            stand_in.replace("users.d/MANIFEST")
            raise OSError("Azure calls this a failed read, not a missing file")
        return stream(path)

    azure.open_input_stream = finish
    assert answer(store) == "a" and not stand_in.exists()


def test_a_manifest_that_is_damaged_is_still_an_error():
    store, _ = azure_store("absent")
    publish(store, "a")
    Path("users.d/MANIFEST").write_bytes(b"")
    for use in (answer, lambda it: publish(it, "b"), lambda it: fksdict.spark.clean(it.path)):
        with pytest.raises(fksdict.FormatError, match=r"users\.d/MANIFEST"):
            use(store)


@pytest.mark.parametrize("client", ["pyarrow", "s3fs"])
def test_an_object_store_gets_it_whole_and_by_no_copy(s3, client):
    store, copied = locate(s3.place, s3.s3fs() if client == "s3fs" else s3.filesystem), []
    s3.refuses = lambda request: (
        "HTTP_X_AMZ_COPY_SOURCE" in request and copied.append(Path(request["PATH_INFO"]).suffix)
    )
    publish(store, "a")
    assert copied == [".idx"] * 2 and s3.requests["PUT", store.at("MANIFEST")] == 1


def test_it_waits_for_shards_that_the_store_copies_in_the_background(monkeypatch):
    (store, azure), pending = azure_store("whole"), []
    azure.copy_file = lambda source, path: (Path(path).touch(), pending.append((source, path)))

    def finish_one(seconds):
        assert answer(store) is None
        os.replace(*pending.pop())

    clock = SimpleNamespace(monotonic=time.monotonic, sleep=finish_one)
    monkeypatch.setattr("fksdict.spark._publishing.time", clock)
    publish(store, "a")
    assert answer(store) == "a"
    monkeypatch.setattr("fksdict.spark._publishing._COPYING", -1)
    with pytest.raises(OSError, match="did not arrive whole"):
        publish(store, "b")
    assert answer(store) == "a"
