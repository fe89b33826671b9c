"""Bytes become the text that was saved, or the choice is reported, or the error is clear."""

from pathlib import Path

import pandas as pd
import pytest

import reprep
from reprep.plant.errors import InputError
from reprep.plant.settings.loading import read_table

CZECH = Path(__file__).parent / "cases" / "czech_code_page" / "reprep.toml"


def log_of(name):
    return "asset;time\n" + "".join(f"{name};{age}\n" for age in range(1, 30))


def test_a_czech_export_keeps_its_letters_and_the_guess_is_shown():
    checked = reprep.check(CZECH)
    assert list(checked.classes.asset_class) == ["Čerpadlo"]
    (note,) = checked.reading.query("topic == 'encoding'").itertuples()
    assert note.guessed
    assert note.message == (
        'Read as cp1250. If names such as "poznámka" look wrong, set encoding under [log].'
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_is_no_guess_however_much_punctuation_it_holds(read, encoding):
    rows = "".join(f"Pompe à eau;{age};#$%|#$%|;;;\n" for age in range(1, 30))
    seen = read(f"asset;time;code;a;b;c\n{rows}".encode(encoding))
    assert seen.assets == ["Pompe à eau"]
    assert "encoding" not in seen.guesses


@pytest.mark.parametrize("name", ["Noë", "泵", "pump 🔧", "Çà été"])
def test_valid_utf8_is_never_taken_for_a_code_page(read, name):
    assert read(log_of(name).encode()).assets == [name]


@pytest.mark.parametrize(
    ("name", "remark", "encoding"),
    [
        ("Réducteur", "roulement usé, pièce changée", "cp1252"),
        ("Cigüeñal", "daño en el cojinete", "cp1252"),
        ("Kjøler", "lekkasje på tetning, høy temperatur", "cp1252"),
        ("Sprężarka", "wymiana łożyska", "cp1250"),
        ("Насос", "замена подшипника", "cp1251"),  # noqa: RUF001
        ("Değirmen", "yağ sızıntısı, kayış koptu", "cp1254"),  # noqa: RUF001
    ],
)
def test_a_log_with_remarks_is_read_in_its_own_code_page(read, name, remark, encoding):
    rows = "".join(f"{name};{age};{remark}\n" for age in range(1, 30))
    assert read(f"asset;time;text\n{rows}".encode(encoding)).assets == [name]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Kühler à eau", "cp1252"), ("冷却水ポンプ", "cp932"), ("Soğutucu", "cp1254")],
)
def test_a_code_page_is_a_guess_until_the_user_names_it(read, name, encoding):
    """These short files are among those that the library gets wrong."""
    assert "set encoding under [log]" in read(log_of(name).encode(encoding)).guesses
    seen = read(log_of(name).encode(encoding), encoding=encoding)
    assert seen.assets == [name]
    assert "encoding" not in seen.guesses


def test_a_byte_that_the_users_encoding_lacks_is_an_error(read):
    with pytest.raises(InputError, match=r"log\.csv: is not utf-8 text near byte 12,"):
        read(b"asset;time\nK\xfchler;2\n", encoding="utf-8")


def test_a_stray_byte_in_utf8_is_never_passed_over_in_silence(read):
    assert "set encoding" in read(log_of("Kühler").encode() + b"K\xfchler;2\n").guesses


@pytest.mark.parametrize("cell", [b"K\xfchler", "K\udcfchler"])
def test_a_cell_that_is_not_text_is_an_error_only_in_a_column_that_is_read(read, cell):
    log = pd.DataFrame({"asset": ["A", "A"], "time": [1, 2], "stamp": [cell, cell]})
    assert read(log).ages == [1, 2]
    with pytest.raises(InputError, match='row 3, column "asset": holds bytes that are not UTF-8'):
        read(log.assign(asset=["A", cell]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_configuration_as_windows_editors_save_it(tmp_path, encoding):
    path = tmp_path / "plant.toml"
    path.write_text('[classes."Kühler"]\n', encoding=encoding)
    assert read_table(path) == {"classes": {"Kühler": {}}}


def test_a_configuration_in_a_code_page_is_refused(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text('[classes."Kühler"]\n', encoding="cp1252")
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_table(path)
