"""No correct run passes a proved bound, so these tests forge a stored row."""

import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import adpetc as package
from benches.process import ROOT

pytestmark = pytest.mark.usefixtures("package_in_a_folder_of_its_own")

SWEEP = ROOT / "sweeps/two-state.toml"
ALARM = "BROKE ITS GUARANTEE"


def forge(folder, point, column):
    """Gives the point an enormous value, and counts it in the footer of its part as the program would have."""
    for file in (folder / "points").iterdir():
        table = pq.read_table(file)
        if point not in table["point"].to_pylist():
            continue
        values = [10**15 if row["point"] == point else row[column] for row in table.to_pylist()]
        table = table.set_column(table.column_names.index(column), table.field(column), pa.array(values))

        note = json.loads(pq.read_metadata(file).metadata[b"adpetc"])
        note["tally"] |= {"violations": 1, "first_violation": point}
        with pq.ParquetWriter(file, table.schema, store_schema=False) as writer:
            writer.write_table(table)
            writer.add_key_value_metadata({"adpetc": json.dumps(note)})


def test_python_passes_the_alarm_on(tmp_path):
    results = package.run(ROOT / "sweeps/paper.toml", "out", set={"simulation.runs": 2})
    forge(results.path, 0, "m_max")

    with pytest.raises(package.Error, match=ALARM):
        package.run(results)
    with pytest.warns(RuntimeWarning, match=ALARM):
        results.summary()


@pytest.mark.parametrize("column", ["m_max", "n_mu_max"])
def test_a_search_raises_the_alarm_and_does_not_pick_that_design(adpetc, tmp_path, column):
    search = ["optimize", SWEEP, "--set=simulation.runs=2", "--budget=30", "--out=out", "--json"]
    winner = json.loads(adpetc(*search))["best"]["point"]
    forge(tmp_path / "out", winner, column)

    assert ALARM in adpetc(*search, status=1)
    answer = json.loads((tmp_path / "out/optimum.json").read_text())
    assert answer["violations"] == 1 and answer["best"]["point"] != winner
