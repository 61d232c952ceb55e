from biad_host.hosting import Hosted, assemble


def route_table(folder):
    """(method, path) of all that `biad serve` answers. Nothing is started."""
    site = Hosted("http://127.0.0.1:1", "http://127.0.0.1:1", "unused")
    routes = assemble(folder, site, "redis://127.0.0.1:1").router.routes()
    return sorted({(r.method, r.resource.canonical) for r in routes if r.method != "HEAD"})
