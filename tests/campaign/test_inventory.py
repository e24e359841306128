import pandas as pd
import pytest

from calib.campaign.inventory import read_inventory
from calib.core.errors import InputError
from tests.small import BRIDGE, CAMPAIGN, command, write_campaign

QUICK = CAMPAIGN.replace("samples = 32", 'method = "none"') + '[cross_validation]\nleave_out = "none"\n'


def test_a_sweep_has_every_combination(tmp_path):
    write_campaign(tmp_path / "small")
    (tmp_path / "sweep.toml").write_text(
        '[sweep]\ncampaign = "small"\nbridge."deck.thickness" = ["6 in", "7 in"]\n'
        'settings."properties.girders.G1.torsion_factor" = [1, 2, 3]\n'
    )
    campaigns = {entry.name: entry.read() for entry in read_inventory(tmp_path / "sweep.toml")}
    found = [
        (c.bridge.deck.thickness, c.bridge.properties["girders.G1.torsion_factor"].value)
        for c in campaigns.values()
    ]
    assert found == [(t, f) for t in (6, 7) for f in (1, 2, 3)] and "small-6" in campaigns


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('runs = ["*/absent.toml"]', "no file matches"),
        ('runs = ["a/x.toml", "b/x.toml"]', "would both be the run 'x'"),
        ('[sweep]\ncampaign = "x.toml"\nbridge.width = "20 ft"', "no list of values"),
    ],
)
def test_a_faulty_inventory_is_refused(tmp_path, text, said):
    (tmp_path / "all.toml").write_text(text)
    with pytest.raises(InputError, match=said):
        read_inventory(tmp_path / "all.toml")


def test_one_bad_bridge_stops_no_other_and_the_table_is_ranked(tmp_path):
    write_campaign(
        tmp_path / "a-strong", BRIDGE.replace("W18x50", "W24x94").replace('"Small"', '"=SUM(A1)"'), QUICK
    )
    write_campaign(tmp_path / "b-bad", campaign=QUICK.replace('y = "6 ft"', 'y = "60 ft"'))
    write_campaign(tmp_path / "c-weak", campaign=QUICK)
    (tmp_path / "all.toml").write_text('runs = ["*/campaign.toml"]')
    ended = command("run", tmp_path / "all.toml", "--out", tmp_path / "runs", "--workers", 2)
    found = pd.read_csv(tmp_path / "runs/inventory.csv")
    assert ended.status == 2 and "off the side" in ended.out
    assert list(zip(found.run, found.state, strict=True)) == [
        ("c-weak", "rated"),
        ("a-strong", "rated"),
        ("b-bad", "bad input"),
    ]
    assert found.p_posting[0] > 0.5 and found.p_posting[1] == 0 and found.name[1] == "'=SUM(A1)"
    assert command("rating", tmp_path / "runs/a-strong").status == 0
