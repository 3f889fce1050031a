/* The commands of FRR and Quagga that we lack, and what becomes of each. In our own blocks the keywords are
 * spelled out far enough for a typo to stay an error. */
#include "daemon/config/foreign.h"

/* clang-format off */
static const struct foreign_contents
    bgp = {
        .lines = "bgp|neighbor|network|redistribute|aggregate-address|maximum-paths|timers|distance|table-map|"
                 "update-delay|coalesce-time|write-quanta|read-quanta|auto-summary|synchronization|advertise|"
                 "advertise-all-vni|advertise-default-gw|advertise-svi-ip|advertise-pip|autort|default-originate|"
                 "dup-addr-detection|flooding|rd|rt|route-target|label|sid|nexthop|import|export|route-map vpn|"
                 "locator|bmp|rfp|vnc|use-es-l3nhg|ead-es-route-target|disable-ead-evi-rx|disable-ead-evi-tx",
        .blocks = {"address-family|segment-routing srv6|vrf-policy|bmp targets", "vni"}},
    other_igp = {
        .lines = "network|neighbor|redistribute|version|passive-interface|default-information|default-metric|"
                 "distance|distribute-list|ipv6 distribute-list|offset-list|route|timers|allow-ecmp|"
                 "aggregate-address|route-map * in|route-map * out|babel|eigrp|metric|variance|maximum-paths|"
                 "ospf6|router-id|area|interface * area|log-adjacency-changes|auto-cost|graceful-restart|"
                 "stub-router|summary-address|aggregation|write-multiplier|net|fabric-tier|hostname dynamic|"
                 "domain-password|lsp-gen-interval|lsp-refresh-interval|max-lsp-lifetime|spf-interval|"
                 "set-overload-bit|purge-originator"},
    pim = {
        .lines = "rp|ssm|ecmp|join-prune-interval|keep-alive-timer|packets|register-suppress-time|"
                 "register-accept-list|send-v6-secondary|spt-switchover|msdp|bsr|autorp|ssmpingd|embedded-rp|"
                 "rpf-lookup-mode"},
    ldp = {
        .lines = "router-id|neighbor|discovery|dual-stack|ordered-control|wait-for-sync|label|session|"
                 "ttl-security|disable-establish-hello",
        .blocks = {"address-family", "interface"}},
    l2vpn = {.lines = "bridge|mtu|vc|member|neighbor|pw-id|pw-status|control-word",
             .blocks = {"member pseudowire"}},
    segment_routing = {
        .lines = "prefix|behavior|format|source-address|sid|index|name|binding-sid|candidate-path|mpls-te|"
                 "address|peer|config|timer|msd|pce-initiated|sr-draft07|local-id-block|wide-local-id-block|"
                 "compressed|bandwidth|metric|affinity|objective-function|tcp-md5-auth",
        .blocks = {"srv6|traffic-eng", "locators|encapsulation|formats|static-sids|segment-list|policy|pcep",
                   "locator|format|pce|pce-config|pcc"}},
    isis_srv6 = {.lines = "locator|interface|max-segs-left|max-end-pop|max-h-encaps|max-end-d",
                 .blocks = {"node-msd"}},
    flex_algo = {.lines = "advertise-definition|affinity|dataplane|metric-type|priority|prefix-metric"},
    vrf = {.lines = "vni|netns|ip route|ipv6 route|ip nht|ipv6 nht|ip protocol|ipv6 protocol|ip router-id|"
                    "ipv6 router-id|router-id|ip pim|ipv6 pim|ip igmp|ip msdp|ip mroute|mpls fec",
           .blocks = {"rpki"}},
    rpki = {.lines = "rpki"},
    pbr_map = {.lines = "match|set"},
    nexthop_group = {.lines = "nexthop|backup-group|resilient"},
    pseudowire = {.lines = "neighbor|mpls label|control-word"},
    extended_log = {.lines = "destination|format|priority|facility|structured-data|timestamp"},
    vty = {.lines = "exec-timeout|access-class|ipv6 access-class|login|anonymous", .harmless_if_empty = true},
    link_parameters = {
        .lines = "enable|metric|max-bw|max-rsv-bw|unrsv-bw|admin-grp|affinity|affinity-mode|delay|"
                 "delay-variation|packet-loss|res-bw|ava-bw|use-bw|neighbor|srlg"},
    like_interface = {.like = &config_interface_mode, .blocks = {"link-params"}},
    like_ospf = {.like = &config_ospf_mode},
    like_isis = {.like = &config_isis_mode, .blocks = {"segment-routing srv6|flex-algo"}},
    like_peer = {.like = &config_bfd_peer_mode};

#define IGNORE(mode, syntax, why) {{mode, "[no] " syntax, NULL, NULL}, FOREIGN_IGNORED, why, NULL}
#define REFUSE(mode, syntax, why) {{mode, "[no] " syntax, NULL, NULL}, FOREIGN_REFUSED, why, NULL}
#define SKIP(mode, syntax, contents, why) {{mode, "[no] " syntax, NULL, NULL}, FOREIGN_SKIPPED, why, &(contents)}
#define PASTED(mode, syntax) {{mode, syntax, NULL, NULL}, FOREIGN_PASTED, NULL, NULL}

#define TOP &config_top_mode
#define INTERFACE &config_interface_mode
#define OSPF &config_ospf_mode
#define ISIS &config_isis_mode

#define REST " [TEXT...]"
#define NO(what) what " is not supported"
#define NO_MPLS "MPLS and segment routing are not supported"
#define NO_VRF "only the default VRF is supported"
#define NO_VTY "there is no telnet access, and the socket's group decides who may use the shell"
#define NO_PTM "there is no topology manager, but BFD is built in"
#define NO_TE NO("traffic engineering")
#define FIXED_PACE "swerved paces its flooding by itself"

#define BFD_SESSION(mode)                                                                                    \
    IGNORE(mode, "label [NAME]", "sessions go by their addresses"),                                          \
    IGNORE(mode, "log-session-changes", "they are always logged"),                                           \
    REFUSE(mode, "authentication" REST, "BFD packets would go unauthenticated")

const struct foreign_command foreign_commands[] = {
    /* The daemons themselves */
    IGNORE(TOP, "log" REST, "swerved logs to standard error"),
    SKIP(TOP, "log extended NAME", extended_log, "swerved logs to standard error"),
    IGNORE(TOP, "debug" REST, "\"debug\" is a command of the shell"),
    IGNORE(TOP, "[enable] password" REST, NO_VTY),
    IGNORE(TOP, "<username|banner motd|terminal>" REST, NO_VTY),
    SKIP(TOP, "line vty", vty, NO_VTY),
    IGNORE(TOP, "service <password-encryption|advanced-vty|terminal-length>" REST, NO_VTY),
    IGNORE(TOP, "service <cputime-stats|cputime-warning|walltime-warning>" REST,
           "\"show congestion\" has the longest turn of the event loop"),
    IGNORE(TOP, "domainname [NAME]", "only the hostname is used"),
    IGNORE(TOP, "<agentx|smux peer>" REST, "there is no SNMP, but \"metrics listen\" serves Prometheus"),
    IGNORE(TOP, "<zebra|fpm|mgmt|memory release|allow-external-route-update|allow-reserved-ranges|table>" REST,
           "it tunes FRR's own daemons"),
    IGNORE(TOP, "<ip|ipv6> <protocol|import-table|table range|nht NAME route-map>" REST,
           "routes go into the kernel's main table unfiltered and unchanged"),
    IGNORE(TOP, "route-map NAME optimization", "it tunes FRR's own daemons"),
    SKIP(TOP, "router zebra", other_igp, "routes always go into the kernel"),
    PASTED(TOP, "<enable|configure [terminal]|conf t|config t|[do] <write|wr> [memory|mem|file|integrated]>"),
    PASTED(TOP, "<vrf default|exit-vrf>"),

    /* Other protocols */
    SKIP(TOP, "router bgp" REST, bgp, NO("BGP")),
    IGNORE(TOP, "<bgp|dump bgp|ip <as-path|community-list|extcommunity-list|large-community-list>> TEXT...",
           NO("BGP")),
    SKIP(TOP, "rpki", rpki, NO("RPKI")),
    IGNORE(TOP, "<vni|evpn mh|mac access-list> TEXT...", NO("EVPN")),
    IGNORE(INTERFACE, "evpn mh TEXT...", NO("EVPN")),
    SKIP(TOP, "router ospf6" REST, other_igp, NO("OSPFv3")),
    IGNORE(TOP, "ipv6 router-id" REST, NO("OSPFv3")),
    IGNORE(INTERFACE, "ipv6 ospf6 TEXT...", NO("OSPFv3")),
    SKIP(TOP, "router <rip|ripng>" REST, other_igp, NO("RIP")),
    IGNORE(INTERFACE, "<ip rip|ipv6 ripng> TEXT...", NO("RIP")),
    SKIP(TOP, "router eigrp" REST, other_igp, NO("EIGRP")),
    IGNORE(INTERFACE, "<eigrp|delay|ip <hello-interval|hold-time|summary-address> eigrp|ip authentication>" REST,
           NO("EIGRP")),
    SKIP(TOP, "router babel", other_igp, NO("Babel")),
    IGNORE(INTERFACE, "babel TEXT...", NO("Babel")),
    SKIP(TOP, "router openfabric" REST, other_igp, NO("OpenFabric")),
    IGNORE(INTERFACE, "<<ip|ipv6> router openfabric|openfabric> TEXT...", NO("OpenFabric")),
    SKIP(TOP, "router <pim|pim6>" REST, pim, NO("multicast routing")),
    IGNORE(TOP, "<ip|ipv6> <pim|igmp|mld|msdp|mroute|multicast|multicast-routing|ssmpingd>" REST,
           NO("multicast routing")),
    IGNORE(INTERFACE, "<ip|ipv6> <pim|igmp|mld|mroute|multicast boundary>" REST, NO("multicast routing")),
    IGNORE(TOP, "vrrp <autoconfigure|default TEXT...>", NO("VRRP")),
    IGNORE(INTERFACE, "vrrp (1-255)" REST, NO("VRRP")),
    IGNORE(TOP, "nhrp TEXT...", NO("NHRP")),
    IGNORE(INTERFACE, "<<ip|ipv6> nhrp|tunnel <protection|source>>" REST, NO("NHRP")),
    SKIP(TOP, "pbr-map TEXT...", pbr_map, NO("policy-based routing")),
    SKIP(TOP, "nexthop-group NAME", nexthop_group, NO("policy-based routing")),
    IGNORE(TOP, "pbr TEXT...", NO("policy-based routing")),
    IGNORE(INTERFACE, "pbr-policy [NAME]", NO("policy-based routing")),
    IGNORE(INTERFACE, "<ipv6 nd|ip irdp>" REST, "swerved sends no router advertisements"),

    /* MPLS, segment routing and traffic engineering */
    SKIP(TOP, "mpls ldp", ldp, NO("LDP")),
    SKIP(TOP, "l2vpn TEXT...", l2vpn, NO("LDP")),
    SKIP(TOP, "pseudowire NAME", pseudowire, NO_MPLS),
    SKIP(TOP, "segment-routing", segment_routing, NO_MPLS),
    IGNORE(TOP, "mpls <lsp|label|fec> TEXT...", NO_MPLS),
    IGNORE(TOP, "affinity-map TEXT...", NO_TE),
    IGNORE(INTERFACE, "<mpls [enable|disable]|mpls bgp TEXT...|<ip ospf|isis> mpls ldp-sync" REST ">", NO_MPLS),
    SKIP(INTERFACE, "link-params", link_parameters, NO_TE),
    IGNORE(INTERFACE, "<mpls-te link|isis affinity> TEXT...", NO_TE),
    IGNORE(OSPF, "<segment-routing TEXT...|mpls ldp-sync" REST ">", NO_MPLS),
    IGNORE(OSPF, "<mpls-te|pce|distribute link-state>" REST, NO_TE),
    IGNORE(OSPF, "fast-reroute ti-lfa [node-protection]",
           "it needs MPLS; backup topologies repair what an LFA cannot"),
    IGNORE(ISIS, "<segment-routing TEXT...|mpls ldp-sync" REST ">", NO_MPLS),
    SKIP(ISIS, "segment-routing srv6", isis_srv6, NO_MPLS),
    SKIP(ISIS, "flex-algo (128-255)", flex_algo, NO_MPLS),
    IGNORE(ISIS, "<mpls-te" REST "|affinity-map TEXT...|distribute link-state>", NO_TE),

    /* VRFs */
    SKIP(TOP, "vrf NAME", vrf, NO_VRF),
    SKIP(TOP, "interface IFNAME vrf NAME", like_interface, NO_VRF),
    SKIP(TOP, "router ospf [(1-65535)] vrf NAME", like_ospf, NO_VRF),
    SKIP(TOP, "router isis NAME vrf NAME", like_isis, NO_VRF),
    IGNORE(TOP, "[ip] router-id A.B.C.D vrf NAME", NO_VRF),
    IGNORE(INTERFACE, "<ip|ipv6> router isis NAME vrf NAME", NO_VRF),

    /* Interfaces */
    IGNORE(INTERFACE, "link-detect", "the carrier is always followed"),
    IGNORE(INTERFACE, "multicast [enable|disable]", "set the interface's flags with \"ip link\""),
    IGNORE(TOP, "ptm-enable", NO_PTM),
    IGNORE(INTERFACE, "ptm-enable", NO_PTM),

    /* OSPF */
    IGNORE(OSPF, "router-info [as|area [A.B.C.D]]", "Router Information is always sent, in each area"),
    IGNORE(OSPF, "<refresh timer|[ospf] write-multiplier|maxage-delay|ospf maxage-delay> [(0-65535)]", FIXED_PACE),
    IGNORE(OSPF, "socket buffer <send|recv|all> [(1-4000000000)]", "swerved sizes its sockets by itself"),
    IGNORE(OSPF, "socket-per-interface", "swerved arranges its sockets by itself"),
    IGNORE(OSPF, "proactive-arp", "neighbors are always kept resolved"),
    IGNORE(OSPF, "ospf send-extra-data zebra", "it tunes FRR's own daemons"),
    IGNORE(OSPF, "forwarding-address-self", "swerved chooses forwarding addresses by itself"),
    IGNORE(OSPF, "[area <A.B.C.D|(0-4294967295)>] flood-reduction", "LSAs are always refreshed"),
    REFUSE(OSPF, "area <A.B.C.D|(0-4294967295)> virtual-link" REST,
           "there are no virtual links, so every area must touch the backbone"),
    IGNORE(OSPF, "timers spf (0-4294967295) (0-4294967295)", "use \"timers throttle spf\""),
    IGNORE(OSPF, "timers lsa arrival (0-1000)", "use \"timers lsa min-arrival\""),
    IGNORE(OSPF, "graceful-restart helper-only [A.B.C.D]", "\"graceful-restart helper\" says whom we help"),
    REFUSE(OSPF, "neighbor A.B.C.D" REST, "there are no NBMA networks, so neighbors must hear multicast"),
    REFUSE(OSPF, "shutdown" REST, "OSPF would run; remove \"router ospf\", or use \"max-metric router-lsa\""),
    IGNORE(INTERFACE, "ip ospf <retransmit-window|lsa-pacing|adjacency-pacing>" REST, FIXED_PACE),
    IGNORE(INTERFACE, "ip ospf dscp <all|low-control> [(0-63)]", "packets are always sent as network control"),
    IGNORE(INTERFACE, "ip ospf dead-timer-reset any-control", "swerved decides by itself what keeps a neighbor"),
    IGNORE(INTERFACE, "ip ospf graceful-restart hello-delay [(1-1800)]", "a restart delays no Hellos"),
    IGNORE(INTERFACE, "ip ospf capability opaque [A.B.C.D]", "opaque LSAs are always on"),
    REFUSE(INTERFACE, "ip ospf neighbor-filter" REST, "any neighbor would be accepted; use authentication"),
    REFUSE(INTERFACE, "ip ospf prefix-suppression [A.B.C.D]", "the subnet that it hides would be advertised"),

    /* IS-IS */
    IGNORE(ISIS, "dynamic-hostname", "\"hostname dynamic\" is on by default"),
    IGNORE(ISIS, "lsp-lifetime [(350-65535)]", "use \"max-lsp-lifetime\""),
    IGNORE(ISIS, "log-pdu-drops", "dropped packets are counted by their reason"),
    IGNORE(ISIS, "spf prefix-priority <critical|high|medium> [NAME]", "all prefixes move at once"),
    IGNORE(ISIS, "advertise-passive-only", "the subnets of all IS-IS interfaces are advertised"),
    REFUSE(ISIS, "advertise-high-metrics", "the router would draw traffic; use \"set-overload-bit\""),

    /* BFD */
    SKIP(&config_bfd_mode, "peer ADDRESS {local-address ADDRESS|interface IFNAME|vrf NAME|multihop}", like_peer,
         "BFD runs over one hop, in the default VRF"),
    BFD_SESSION(&config_bfd_peer_mode),
    BFD_SESSION(&config_bfd_profile_mode),
};
/* clang-format on */

const size_t foreign_command_count = COUNT_OF(foreign_commands);
