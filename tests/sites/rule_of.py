def rule_of(*, page=None, origins=("https://shop.example/*",), **kind):
    """A small valid rule, changed as the arguments say."""
    kind = {"selector": ".card", "id": [{"attribute": "data-id"}], **kind}
    page = {
        "name": "feed",
        "description": "A feed",
        "paths": ["/**"],
        "items": [kind],
        **(page or {}),
    }
    return {"version": 1, "name": "Shop", "origins": list(origins), "pages": [page]}
