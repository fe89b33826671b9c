"""What can pass is tried again, and bad input never is."""

import pytest

from reprep.plant.errors import InputError, SourceUnavailableError
from reprep.results.store.runs import read_manifest


def test_half_copied_file_is_read_once_it_is_whole(plant):
    path, whole = plant.half_copy()

    def finish_copying(message, *counts):
        if message.startswith("Trying again"):
            path.write_bytes(whole)

    assert read_manifest(plant.run(progress=finish_copying))["rows"]["read"] == len(plant.rows)


def test_source_that_stays_unreadable_fails_once(plant, webhook):
    plant.half_copy(notify={"webhook": webhook.url})
    messages = []
    with pytest.raises(SourceUnavailableError):
        plant.run(progress=messages.append)
    assert messages.count("Reading the log") == 3
    assert [message["event"] for message in webhook.messages] == ["failed"]


def test_bad_input_is_read_once(plant):
    plant.append(("fans-1", "fans", "2020-01-01", "exploded"))
    messages = []
    with pytest.raises(InputError, match="exploded"):
        plant.run(progress=messages.append)
    assert messages == ["Reading the log"]
