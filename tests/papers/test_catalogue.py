"""A paper's folder: finding it, and reading its two TOML files."""

import copy
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from epireplica import papers, project
from epireplica.papers import catalogue

EXAMPLE = Path(__file__).parents[1] / "example_project/papers/example"


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "claims",
            'printed = "2.5"',
            "printed = 2.5",
            r"\[claims.r0_value\]: printed must be text",
        ),
        ("claims", 'printed = "2.5"', 'printed = "2.5', r"\[claims.r0_value\] is not valid TOML"),
        ("claims", 'printed = "2.5"', 'printd = "2.5"', r"\[claims.r0_value\].*not 'printd'"),
        ("claims", 'printed = "2.5"', "rounded_to = -1", r"\[claims.r0_value\]: rounded_to"),
        ("claims", 'role = "detail"', 'role = "minor"', r"\[claims.always_grows\]: role must be"),
        ("claims", 'where = "Fig. 1"', "", r"\[claims.fit\]: where is missing"),
        ("claims", "[claims.fit]", "[claims.threshold]", r"\[claims.threshold\] is not valid"),
        ("claims", "[claims.fit]", '[claims."a b"]', r"\[claims.a b\]: an id has only"),
        ("claims", "[claims.fit]", "[claim.fit]", "'claim' must be one of the tables"),
        ("claims", 'source = "Not published"', "", r"\[paper\]: source is missing"),
        ("review", 'kind = "error"', 'kind = "slip"', r"\[causes.threshold\]: kind must be"),
        ("review", "{{r0_value", "{{r1_value", r"\[review\]: the summary quotes no claim"),
    ],
)
def test_a_malformed_file_is_named_with_its_entry(tmp_path, file, old, new, message):
    path = shutil.copytree(EXAMPLE, tmp_path / "example") / f"{file}.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(catalogue.CatalogueError, match=rf"{file}\.toml.*{message}"):
        catalogue.read(path.parent)


def test_a_file_saved_on_windows_is_read_and_needs_no_review(tmp_path):
    text = (EXAMPLE / "claims.toml").read_text()
    (tmp_path / "claims.toml").write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert catalogue.read(tmp_path).conclusions == ["r0_value", "threshold"]
    (tmp_path / "claims.toml").write_text(text, encoding="utf-16")
    with pytest.raises(catalogue.CatalogueError, match="not UTF-8"):
        catalogue.read(tmp_path)


def test_a_copy_of_our_folder_is_a_readers_own_paper(tmp_path, monkeypatch):
    shutil.copytree(project.papers()["pal2022"], tmp_path / "papers/mine")
    monkeypatch.setenv("EPIREPLICA_PROJECT", str(tmp_path))
    assert catalogue.find("mine").claims == catalogue.find("pal2022").claims
    code = "from epireplica.papers import mine, pal2022; assert mine.model is not pal2022.model"
    subprocess.run([sys.executable, "-c", code], check=True)
    with pytest.raises(ValueError, match="Did you mean 'mine'"):
        papers.load("mines")


@pytest.mark.parametrize("name", project.papers())
def test_printed_values_cannot_be_changed_and_the_error_shows_the_way(name):
    parameters = papers.load(name).parameters
    key = next(iter(parameters))
    with pytest.raises(TypeError, match=rf"p = paper.parameters \| \{{'{key}': -1\}}"):
        parameters[key] = -1
    with pytest.raises(TypeError, match="Make a copy"):
        parameters.update({key: -1})
    mine = parameters
    mine |= {key: -1}
    assert mine[key] == -1 != parameters[key]
    assert pickle.loads(pickle.dumps(parameters)) == copy.deepcopy(parameters) == parameters


def test_each_reading_is_its_own_and_shows_the_files_as_they_are(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "example")
    first = catalogue.read(folder)
    first.claims.clear()
    first.review.assumptions.append("mine")
    second = catalogue.read(folder)
    assert second.claims["r0_value"].printed == "2.5" and "mine" not in second.review.assumptions
    file = folder / "claims.toml"
    file.write_text(file.read_text().replace('printed = "2.5"', 'printed = "2.6"'))
    assert catalogue.read(folder).claims["r0_value"].printed == "2.6"
