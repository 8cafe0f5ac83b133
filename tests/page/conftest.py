from tests.book.conftest import browser, site  # noqa: F401
from tests.page.support import book  # noqa: F401
