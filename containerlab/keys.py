"""An interface's OSPF keys, written out in the syntax of each daemon."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Key:
    algorithm: str  # simple, md5, or one such as hmac-sha-256, which FRR 8 lacks
    secret: str
    id: int = 1


def needs_chain(keys: Sequence[Key]) -> bool:
    return any(key.algorithm.startswith("hmac") for key in keys)


def key_chain(name: str, keys: Sequence[Key]) -> list[str]:
    lines = [line for key in keys for line in (f" key {key.id}", f"  key-string {key.secret}",
                                               f"  cryptographic-algorithm {key.algorithm}")]
    return [f"key chain {name}", *lines] if needs_chain(keys) else []


def interface_keys(chain: str, keys: Sequence[Key]) -> list[str]:
    if not keys:
        return []
    if needs_chain(keys):
        return [f"ip ospf authentication key-chain {chain}"]
    if keys[0].algorithm == "simple":
        return ["ip ospf authentication", f"ip ospf authentication-key {keys[0].secret}"]
    return ["ip ospf authentication message-digest",
            *(f"ip ospf message-digest-key {key.id} md5 {key.secret}" for key in keys)]


def bird_keys(keys: Sequence[Key]) -> str:
    if not keys:
        return ""
    if keys[0].algorithm == "simple":
        return f' authentication simple; password "{keys[0].secret}";'
    return " authentication cryptographic;" + "".join(
        f' password "{key.secret}" {{ id {key.id}; '
        f'algorithm {key.algorithm.replace("hmac-sha-", "hmac sha").replace("md5", "keyed md5")}; }};' for key in keys)
