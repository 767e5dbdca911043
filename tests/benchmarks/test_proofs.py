import csv

from benchmarks import proofs


def test_an_order_left_out_for_its_prize_refutes_no_proof(tmp_path):
    assert proofs.main(["--sets", "tiny-fleet", "--instances", "f006", "f008", "--out", str(tmp_path)]) == 0
    rows = csv.DictReader((tmp_path / "proofs.csv").read_text().splitlines())
    assert [(row["status"], row["agrees"], row["false_claim"]) for row in rows] == [("optimal", "True", "False")] * 2
