import socket

import pytest

from calib.core.errors import InputError
from calib.store.location import locate
from calib.store.results import open_results
from tests.store.sample import complete


@pytest.mark.parametrize("listening", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_server_that_refuses_or_says_nothing_is_named(aws_settings, listening):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listening:
            server.listen()
        endpoint = f"http://127.0.0.1:{server.getsockname()[1]}"
        aws_settings(endpoint)
        with pytest.raises(InputError, match=f"s3://bridges/run: the bucket cannot be reached at {endpoint}"):
            complete("s3://bridges/run")


def test_a_missing_bucket_is_named_and_not_made(bucket):
    for use in (complete, open_results):
        with pytest.raises(InputError, match="there is no bucket 'absent'"):
            use("s3://absent/run")


def test_a_wrong_key_is_named(bucket, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "mistyped")
    with pytest.raises(InputError, match=r"refused access.*AWS_ACCESS_KEY_ID"):
        complete(f"{bucket}/run")


@pytest.mark.parametrize(("url", "message"), [("s3://", "names no bucket"), ("s3://a b/run", "not a valid")])
def test_a_bad_url_is_refused(bucket, url, message):
    with pytest.raises(InputError, match=message):
        open_results(url)


def test_runs_whose_names_begin_alike_stay_apart(bucket):
    complete(f"{bucket}/sm 5")
    complete(f"{bucket}/sm 5ü", seed=2)
    assert locate(bucket).folders() == ["sm 5", "sm 5ü"]
    assert [open_results(f"{bucket}/{name}").seed for name in ("sm 5", "sm 5ü")] == [1, 2]
