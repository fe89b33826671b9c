"""What the words in a row say of it: statuses, assets in service, and assets that never failed."""

import numpy as np
import pytest

from reprep.plant.errors import InputError

YEAR = {"observed_from": "2020-01-01", "observed_to": "2020-12-31"}


def with_column(header, values):
    rows = (f'A,2020-02-{day:02},"{value}"\n' for day, value in enumerate(values, 1))
    return f"asset,time,{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("header", "live", "cancelled"),
    [
        ("Repair Status", "Completed", "Cancelled"),
        ("Outcome", "DONE", "CANCELED"),
        ("X7", "closed", "void"),
        ("Remarks", "Work complete", "Cancelled - duplicate"),
        ("Stand", "erledigt", "storniert"),
        ("Phase", "COMP", "CAN"),
        ("Result", "Repaired", "Cancelled"),
        ("Job state", "Back with owner", "Cancelled by the planner"),
        ("status", "COMP", "CANC"),
        ("System status", "TECO CNF CANC MANC", "CRTD CANC DLFL"),
        ("Codes", "rel/canc/nmat", "rel/dlfl"),
        ("status", "Not cancelled", "Cancelled"),
        ("status", "Can not reproduce", "Rejected"),
    ],
)
def test_cancelled_rows_under_any_header(read, header, live, cancelled):
    seen = read(with_column(header, [live, cancelled, live, live]), **YEAR)
    assert (len(seen.ages), seen.left_out) == (3, {3: "cancelled"})


def test_a_users_canc_counts_beside_saps_statuses(read):
    log = "time,System status,User status\n3,TECO CANC,OK\n4,TECO CANC,CANC\n"
    assert read(log).ages == [3]


@pytest.mark.parametrize(
    ("header", "values", "warned"),
    [
        ("Warranty claim", ["Approved", "Rejected", "Approved"], False),
        ("Notes", ["seal can leak", "duplicate alarm on the panel", "belt broke"], False),
        ("Train", ["Delayed", "Cancelled", "Delayed"], True),
    ],
)
def test_other_words_cancel_nothing(read, header, values, warned):
    seen = read(with_column(header, values), **YEAR)
    assert (len(seen.ages), "status_not_used" in seen.warnings) == (3, warned)


def test_no_status_is_detected_where_the_settings_say_there_is_none(read):
    log = with_column("Outcome", ["Completed", "Cancelled"])
    assert len(read(log, columns={"status": []}, **YEAR).ages) == 2


@pytest.mark.parametrize(
    "word",
    ["current", "Present", "IN SERVICE", "in-service", "still running", "Active", "N.A.", "aktiv"],
)
def test_a_word_for_in_service_as_the_date_of_retirement(read, word):
    register = f"asset,installed,retired\nA,2019,{word}\nB,2019,2020-06-30\nC,2019,{word}\n"
    seen = read("asset,time\nA,2020-02-01\n", register, **YEAR)
    assert (seen.histories.in_service.tolist(), seen.warnings) == ([True, False, True], {})


@pytest.mark.parametrize("word", ["scrapped", "not in service", "inactive", "no longer in use"])
def test_a_word_for_retired_is_not_taken_for_in_service(read, word):
    register = f"asset,installed,retired\nA,2019,{word}\nB,2019,{word}\n"
    with pytest.raises(InputError, match="not a date of service"):
        read("asset,time\nA,2020-02-01\n", register, **YEAR)


@pytest.mark.parametrize("nothing", ["", "NULL", "00.00.0000"])
@pytest.mark.parametrize("as_register", [True, False])
def test_a_register_joined_to_its_log(read, nothing, as_register):
    log = "asset,class,Install date,Break date,cost\nA,iron,1990-01-01,2020-03-01,5\n"
    log += "".join(f"{asset},pvc,1995-01-01,{nothing},\n" for asset in "BCD")
    seen = read(log, log if as_register else None, **YEAR)
    assert (seen.assets, seen.moments) == (list("ABCD"), ["2020-03-01T00:00:00"])
    assert np.diff(seen.histories.class_assets).tolist() == [1, 3]
    assert set(seen.left_out.values()) == {"never_failed"}
    assert ("never_failed_assumed" in seen.warnings) != as_register


@pytest.mark.parametrize("row", ["A,,", "B,,700", "B,#REF!,"])
def test_a_failure_without_its_date_is_still_a_bad_row(read, row):
    log = f"asset,time,cost\nA,2020-03-01,5\n{row}\n"
    assert "bad_rows" in read(log, log, max_bad_share=0.5, **YEAR).warnings
