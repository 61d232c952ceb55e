def rule_of(*, page=None, origins=("https://shop.example/*",), version=1, **kind):
    """A small valid rule, changed as the arguments say."""
    kind = {"selector": ".card", "id": [{"attribute": "data-id"}], **kind}
    page = {
        "name": "feed",
        "description": "A feed",
        "paths": ["/**"],
        "items": [kind],
        **(page or {}),
    }
    return {"version": version, "name": "Shop", "origins": list(origins), "pages": [page]}
