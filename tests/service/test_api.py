import io
import shutil
import time
import tomllib

import pandas as pd
import pytest
from fastapi.testclient import TestClient

import calib
from calib.service.app import create_app
from calib.service.guard import Access
from calib.service.launcher import LaunchSettings
from tests.small import CAMPAIGN, HS_20, write_campaign

pytestmark = pytest.mark.xdist_group("service")
RUNS, CAMPAIGNS, TOKEN = "/api/v1/runs", "/api/v1/campaigns", {"Authorization": "Bearer secret"}


def served(folder, **access):
    app = create_app(str(folder), Access(**access), LaunchSettings(workers=1))
    return TestClient(app, base_url="http://127.0.0.1")


@pytest.fixture(scope="module")
def client(runs):
    with served(runs) as client:
        yield client


def upload(folder, campaign=CAMPAIGN):
    write_campaign(folder, campaign=campaign)
    names = {"bridge": "bridge.toml", "campaign": "campaign.toml", "measurements": "measurements.csv"}
    return {field: (name, (folder / name).read_bytes()) for field, name in names.items()}


def wait_for(client, launch, is_there):
    for _ in range(3000):
        if is_there(found := client.get(f"{CAMPAIGNS}/{launch['id']}").json()):
            return found
        time.sleep(0.1)
    pytest.fail(f"still {found}")


@pytest.mark.parametrize(
    ("route", "query"),
    [("ratings", "rating"), ("posting", "posting"), ("diagnostics", "diagnose"), ("sensitivity",) * 2],
)
def test_rows_are_those_of_the_library(client, runs, route, query):
    found = pd.DataFrame(client.get(f"{RUNS}/good/{route}").json())
    expected = getattr(calib.open_run(runs / "good"), query)()
    assert list(found) == list(expected) and len(found) == len(expected)
    for column in expected.select_dtypes("number"):
        assert found[column].astype(float).tolist() == pytest.approx(expected[column].tolist(), nan_ok=True)


def test_a_table_downloads_as_csv_and_xlsx(client):
    as_csv, as_xlsx = (client.get(f"{RUNS}/good/ratings?format={kind}").content for kind in ("csv", "xlsx"))
    medians = pd.read_csv(io.BytesIO(as_csv)).q50.tolist()
    assert medians and pd.read_excel(io.BytesIO(as_xlsx)).q50.tolist() == pytest.approx(medians)


def test_a_permit_for_hs_20_is_its_rating(client):
    query = "method=lfr&level=inventory&credit=as-tested"
    (permit,) = client.post(f"{RUNS}/good/permit?{query}", json=tomllib.loads(HS_20)).json()
    (rating,) = client.get(f"{RUNS}/good/ratings?vehicle=HS-20&{query}").json()
    assert permit["q50"] == pytest.approx(rating["q50"], rel=0.005)


@pytest.mark.parametrize(
    ("route", "status"),
    [
        ("absent", 404),
        ("starved/ratings", 409),
        ("starved/posting", 409),
        ("starved/diagnostics", 200),
        ("good/ratings?vehicle=tank", 422),
        ("good/ratings?quantile=2", 422),
        ("good/report", 200),
    ],
)
def test_statuses_and_no_answer_names_the_folder(client, runs, route, status):
    answer = client.get(f"{RUNS}/{route}")
    assert answer.status_code == status and str(runs) not in answer.text


def test_a_new_run_appears_without_a_restart(small_run, tmp_path):
    with served(tmp_path) as client:
        assert client.get(RUNS).json() == []
        shutil.copytree(small_run, tmp_path / "new")
        assert client.get(f"{RUNS}/new/ratings").status_code == 200


def test_other_hosts_and_origins_are_refused(client):
    assert client.get(RUNS, headers={"Host": "example.org"}).status_code == 403
    assert client.get(RUNS, headers={"Origin": "http://example.org"}).status_code == 403
    assert f"{RUNS}/{{id}}/permit" in client.get("/openapi.json").json()["paths"]


def test_launching_needs_the_token(client, tmp_path):
    files = upload(tmp_path)
    assert client.post(CAMPAIGNS, files=files, headers=TOKEN).status_code == 403
    with served(tmp_path, token="other") as guarded:
        assert guarded.post(CAMPAIGNS, files=files, headers=TOKEN).status_code == 401


def test_an_upload_runs_no_code(tmp_path):
    files = upload(tmp_path, CAMPAIGN + '\n[solver]\npython = "solver.py:forward"\n')
    with served(tmp_path, token="secret") as client:
        answer = client.post(CAMPAIGNS, files=files, headers=TOKEN)
        assert answer.status_code == 422 and "solver" in answer.text
        assert client.get(CAMPAIGNS).json() == []


def test_a_campaign_outlives_a_restart_and_another_is_cancelled(small_run, tmp_path):
    (folder := tmp_path / "runs").mkdir()
    with served(folder, token="secret") as client:
        first, second = (client.post(CAMPAIGNS, files=upload(tmp_path), headers=TOKEN).json() for _ in "12")
        assert client.delete(f"{CAMPAIGNS}/{second['id']}", headers=TOKEN).json()["state"] == "cancelled"
        wait_for(client, first, lambda found: found["stage"] or found["problem"])
    with served(folder, token="secret") as client:
        ended = wait_for(client, first, lambda found: found["state"] not in ("queued", "running"))
        assert ended["state"] == "done", ended
        assert client.get(f"{CAMPAIGNS}/{second['id']}").json()["state"] == "cancelled"
        medians = [row["q50"] for row in client.get(f"{RUNS}/{first['id']}/ratings").json()]
    assert medians == calib.open_run(small_run).rating().q50.tolist()


def test_a_permits_verdict_states_its_conditions(client):
    query = "method=lfr&crawl=true&alone=true&notes=true"
    verdict = client.post(f"{RUNS}/good/permit?{query}", json=tomllib.loads(HS_20)).json()["notes"][0]
    assert verdict.endswith("only if it crosses under 10 mph and is alone on the bridge.")
