from tests.support.api_types import FILE, declarations


def test_the_page_s_types_are_those_of_the_api():
    assert FILE.read_text(encoding="utf-8") == declarations(), "Run: python -m tests.support.api_types"
