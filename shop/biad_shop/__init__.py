"""A made-up shop on which to practise an audit, in an honest and a biased mode."""

from biad_shop.catalogue import ADS, BRAND, CATALOG_SIZE, Product, product
from biad_shop.pages import mount, rule

__all__ = ["ADS", "BRAND", "CATALOG_SIZE", "Product", "mount", "product", "rule"]
