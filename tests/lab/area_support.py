"""What the tests of areas share: a router's OSPF table and the LSAs that it holds, alike for Swerve and FRR."""

from ipaddress import ip_network

MAX_AGE = 3600
BACKBONE = "0.0.0.0"


def table(router):
    """For each prefix its type, cost, type 2 cost and next hops."""
    return {prefix: (route["routeType"], route.get("cost"), route.get("type2cost"),
                     frozenset(hop.get("directlyAttachedTo") or hop["ip"] for hop in route.get("nexthops", [])))
            for prefix, route in router.daemon.show("ip ospf route").items() if "/" in prefix}


def live(lsas):
    return [lsa for lsa in lsas if lsa["lsaAge"] < MAX_AGE]


def prefix_of(lsa):
    return str(ip_network(f"{lsa['linkStateId']}/{lsa['networkMask']}", strict=False))


def in_areas(router, kind, key):
    shown = router.daemon.show(f"ip ospf database {kind}").get(key, {}).get("areas", {})
    return [(area, lsa) for area, lsas in shown.items() for lsa in live(lsas)]


def summaries(router):
    """The metric of each summary-LSA, by area, advertising router, and prefix or boundary router."""
    networks = {(area, lsa["advertisingRouter"], prefix_of(lsa)): lsa["tos0Metric"]
                for area, lsa in in_areas(router, "summary", "summaryLinkStates")}
    return networks | {(area, lsa["advertisingRouter"], lsa["linkStateId"]): lsa["tos0Metric"]
                       for area, lsa in in_areas(router, "asbr-summary", "asbrSummaryLinkStates")}


def externals(router):
    """The prefix, advertising router, type, metric and forwarding address of each AS-external-LSA."""
    return {(prefix_of(lsa), lsa["advertisingRouter"], lsa["metricType"][:2], lsa["metric"], lsa["forwardAddress"])
            for lsa in live(router.daemon.show("ip ospf database external").get("asExternalLinkStates", []))}
