#   h1 --- r1 ------- r2 --- h2
#          |           |
#          r5 -- r4 -- r3
#
# The lab `ring` with IS-IS, for IPv4 and IPv6. Between routers IPv6 needs only its link-local addresses.
name: ring-isis

topology:
  defaults:
    kind: linux
    image: swerve:latest

  groups:
    routers:
      sysctls:
        net.ipv4.ip_forward: 1
        net.ipv6.conf.all.forwarding: 1

  nodes:
    r1:
      group: routers
      binds:
        - r1.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.1/32 dev lo
        - ip address add 2001:db8:ff::1/128 dev lo
        - ip address add 10.0.12.1/24 dev eth1
        - ip address add 10.0.15.1/24 dev eth2
        - ip address add 10.1.1.1/24 dev eth3
        - ip address add 2001:db8:1:1::1/64 dev eth3
    r2:
      group: routers
      binds:
        - r2.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.2/32 dev lo
        - ip address add 2001:db8:ff::2/128 dev lo
        - ip address add 10.0.12.2/24 dev eth1
        - ip address add 10.0.23.2/24 dev eth2
        - ip address add 10.1.2.1/24 dev eth3
        - ip address add 2001:db8:1:2::1/64 dev eth3
    r3:
      group: routers
      binds:
        - r3.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.3/32 dev lo
        - ip address add 2001:db8:ff::3/128 dev lo
        - ip address add 10.0.23.3/24 dev eth1
        - ip address add 10.0.34.3/24 dev eth2
    r4:
      group: routers
      binds:
        - r4.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.4/32 dev lo
        - ip address add 2001:db8:ff::4/128 dev lo
        - ip address add 10.0.34.4/24 dev eth1
        - ip address add 10.0.45.4/24 dev eth2
    r5:
      group: routers
      binds:
        - r5.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.5/32 dev lo
        - ip address add 2001:db8:ff::5/128 dev lo
        - ip address add 10.0.45.5/24 dev eth1
        - ip address add 10.0.15.5/24 dev eth2
    h1:
      exec:
        - ip address add 10.1.1.2/24 dev eth1
        - ip address add 2001:db8:1:1::2/64 dev eth1
        - ip route add 10.0.0.0/8 via 10.1.1.1
        - ip route add 2001:db8::/32 via 2001:db8:1:1::1
    h2:
      exec:
        - ip address add 10.1.2.2/24 dev eth1
        - ip address add 2001:db8:1:2::2/64 dev eth1
        - ip route add 10.0.0.0/8 via 10.1.2.1
        - ip route add 2001:db8::/32 via 2001:db8:1:2::1

  links:
    - endpoints: ["r1:eth1", "r2:eth1"]
    - endpoints: ["r2:eth2", "r3:eth1"]
    - endpoints: ["r3:eth2", "r4:eth1"]
    - endpoints: ["r4:eth2", "r5:eth1"]
    - endpoints: ["r5:eth2", "r1:eth2"]
    - endpoints: ["r1:eth3", "h1:eth1"]
    - endpoints: ["r2:eth3", "h2:eth1"]
