"""Reads containerlab topology files. What the runner could not honour is an error that names FILE:LINE."""

import re
import shlex
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from .base import LabError
from .link import MTU

NODE_KEYS = {"kind", "group", "binds", "exec", "sysctls"}
# These concern only the container or its management network, and a namespace has neither.
CONTAINER_KEYS = {"image", "image-pull-policy", "restart-policy", "auto-remove", "labels", "cap-add",
                  "privileged", "mgmt-ipv4", "mgmt-ipv6", "network-mode"}
KINDS = ("linux", "bridge")
NODE_NAME = re.compile(r"[A-Za-z0-9][\w.-]{0,39}", re.ASCII)
INTERFACE_NAME = re.compile(r"\w[\w.-]{0,14}", re.ASCII)
SYSCTL_NAME = re.compile(r"net(\.[\w-]+)+", re.ASCII)
MTUS = range(68, 65536)
MERGE = "tag:yaml.org,2002:merge"

Fields = dict[str, yaml.Node]


@dataclass
class NodeSpec:
    kind: str
    binds: dict[str, Path] = field(default_factory=dict)  # by the path in the container
    commands: list[list[str]] = field(default_factory=list)
    sysctls: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class LinkSpec:
    ends: tuple[tuple[str, str], ...]  # node and interface
    mtu: int


@dataclass
class Topology:
    name: str
    nodes: dict[str, NodeSpec]
    links: list[LinkSpec]


class Reader:
    """Works on YAML's node tree, which still knows its lines."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.used_ends: set[tuple[str, str]] = set()

    def error(self, where: yaml.Node, cause: str) -> LabError:
        return LabError(f"{self.path}:{where.start_mark.line + 1}: {cause}")

    def text(self, node: yaml.Node, what: str) -> str:
        if not isinstance(node, yaml.ScalarNode) or not node.value or "\0" in node.value:
            raise self.error(node, f"{what} must be text")
        return str(node.value)

    def items(self, node: yaml.Node | None, what: str) -> list[yaml.Node]:
        if node is None or node.tag.endswith(":null"):
            return []
        if not isinstance(node, yaml.SequenceNode):
            raise self.error(node, f"{what} must be a list")
        return list(node.value)

    def fields(self, node: yaml.Node | None, what: str, allowed: Collection[str] | None = None,
               required: Collection[str] = ()) -> Fields:
        if node is None or (node.tag.endswith(":null") and not required):
            return {}
        if not isinstance(node, yaml.MappingNode):
            raise self.error(node, f"{what} must be a mapping")
        own: Fields = {}
        merged: Fields = {}
        for key, value in node.value:
            name = self.text(key, "a key")
            if key.tag == MERGE:
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    merged = self.fields(source, what, allowed) | merged
            elif name in own:
                raise self.error(key, f"{name!r} appears twice in {what}")
            elif allowed is not None and name not in allowed:
                raise self.error(key, f"the runner does not support {name!r} in {what}")
            else:
                own[name] = value
        for name in required:
            if name not in own and name not in merged:
                raise self.error(node, f"{what} lacks {name!r}")
        return merged | own

    def topology(self, root: yaml.Node) -> Topology:
        top = self.fields(root, "the file", {"name", "prefix", "mgmt", "topology"}, ("name", "topology"))
        sections = self.fields(top["topology"], "topology", {"defaults", "kinds", "groups", "nodes", "links"},
                               ("nodes",))
        nodes = {name: self.node(name, node, sections)
                 for name, node in self.fields(sections["nodes"], "nodes").items()}
        links = [self.link(link, nodes) for link in self.items(sections.get("links"), "links")]
        return Topology(self.text(top["name"], "name"), nodes, links)

    def node(self, name: str, node: yaml.Node, sections: Fields) -> NodeSpec:
        """A node inherits from the defaults, its kind and its group, and the later of these wins."""
        def layer(source: yaml.Node | None, what: str) -> Fields:
            return self.fields(source, what, NODE_KEYS | CONTAINER_KEYS)

        if not NODE_NAME.fullmatch(name):
            raise self.error(node, f"{name!r} is not a node name: at most 40 letters, digits and ._-")
        own, defaults = layer(node, f"node {name}"), layer(sections.get("defaults"), "defaults")

        group: Fields = {}
        if choice := (defaults | own).get("group"):
            groups, group_name = self.fields(sections.get("groups"), "groups"), self.text(choice, "group")
            # Without a definition, a group is only a label for containerlab's drawings.
            group = layer(groups.get(group_name), f"group {group_name!r}")

        choice = (defaults | group | own).get("kind")
        if not choice:
            raise self.error(node, f"node {name} has no kind")
        spec = NodeSpec(self.text(choice, "kind"))
        if spec.kind not in KINDS:
            raise self.error(choice, f"the runner has the kinds {' and '.join(KINDS)}, not {spec.kind!r}")
        kind = layer(self.fields(sections.get("kinds"), "kinds").get(spec.kind), f"kind {spec.kind}")

        for settings in (defaults, kind, group, own):
            spec.binds.update(map(self.bind, self.items(settings.get("binds"), "binds")))
            spec.commands += map(self.command, self.items(settings.get("exec"), "exec"))
            for key, value in self.fields(settings.get("sysctls"), "sysctls").items():
                if not SYSCTL_NAME.fullmatch(key):
                    raise self.error(value, f"sysctl {key!r}: only net.* belongs to a network namespace")
                spec.sysctls[key] = self.text(value, key)
        return spec

    def bind(self, node: yaml.Node) -> tuple[str, Path]:
        parts = self.text(node, "a bind").split(":")
        if len(parts) not in (2, 3) or not parts[0] or not parts[1].startswith("/"):
            raise self.error(node, "a bind must be SOURCE:/TARGET[:OPTIONS]")
        source = self.path.absolute().parent / parts[0]
        if not source.exists():
            raise self.error(node, f"{str(source)!r} does not exist")
        return parts[1].rstrip("/"), source

    def command(self, node: yaml.Node) -> list[str]:
        try:
            words = shlex.split(self.text(node, "a command"))
        except ValueError as error:
            raise self.error(node, f"bad command: {error}") from None
        if not words:
            raise self.error(node, "a command must not be empty")
        return words

    def link(self, node: yaml.Node, nodes: Collection[str]) -> LinkSpec:
        fields = self.fields(node, "a link", {"type", "endpoints", "mtu", "labels", "vars"}, ("endpoints",))
        if "type" in fields and self.text(fields["type"], "type") != "veth":
            raise self.error(fields["type"], "the runner has only links of type veth")
        ends = self.items(fields["endpoints"], "endpoints")
        if len(ends) != 2:
            raise self.error(fields["endpoints"], "a link must have two endpoints")
        mtu = self.text(fields["mtu"], "mtu") if "mtu" in fields else str(MTU)
        if not re.fullmatch("[0-9]{1,5}", mtu) or int(mtu) not in MTUS:
            raise self.error(fields["mtu"], f"mtu must be from {MTUS[0]} to {MTUS[-1]}")
        return LinkSpec(tuple(self.end(end, nodes) for end in ends), int(mtu))

    def end(self, node: yaml.Node, nodes: Collection[str]) -> tuple[str, str]:
        if isinstance(node, yaml.MappingNode):
            fields = self.fields(node, "an endpoint", ("node", "interface"), ("node", "interface"))
            name, interface = self.text(fields["node"], "node"), self.text(fields["interface"], "interface")
        else:
            name, colon, interface = self.text(node, "an endpoint").partition(":")
            if not colon:
                raise self.error(node, "an endpoint must be NODE:INTERFACE")
        if name not in nodes:
            raise self.error(node, f"there is no node {name!r}")
        if not INTERFACE_NAME.fullmatch(interface):
            raise self.error(node, f"{interface!r} is not an interface name: at most 15 letters, digits and ._-")
        if (name, interface) in self.used_ends:
            raise self.error(node, f"{name}:{interface} is in use already")
        self.used_ends.add((name, interface))
        return name, interface


def read_topology(path: Path) -> Topology:
    try:
        root = yaml.compose(path.read_bytes(), yaml.SafeLoader)  # type: ignore[no-untyped-call]
        if root is None:
            raise LabError(f"{path}: the file is empty")
        return Reader(path).topology(root)
    except OSError as error:
        raise LabError(f"{path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise LabError(f"{path}:{line}: {error.problem}") from None
    except yaml.YAMLError:
        raise LabError(f"{path}: the file is not text") from None
    except RecursionError:
        raise LabError(f"{path}: the file is nested too deeply, or refers to itself") from None
