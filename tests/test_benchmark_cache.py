from benchmarks import cache
from benchmarks.cache import Cache


def test_a_result_is_reused_only_while_the_code_and_the_libraries_are_the_same(tmp_path, monkeypatch):
    (code := tmp_path / "code").mkdir()
    (code / "method.py").write_text("step = 1")

    def result(fresh, **options):
        return Cache("runs", [code], tmp_path, **options).get("problem", lambda: fresh)

    assert [result(1), result(2), result(3, reuse=False)] == [1, 1, 3]
    (code / "method.py").write_text("step = 2")
    assert result(4) == 4
    monkeypatch.setattr(cache, "version", lambda library: "99")
    assert result(5) == 5
