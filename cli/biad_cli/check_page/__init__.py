"""`biad check-page`: what the extension would find on a saved page."""

from biad_cli.check_page.command import check_page

__all__ = ["check_page"]
