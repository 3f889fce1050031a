#   h1 --- r1 -- frr -- r2 --- h2
#          |            |
#          r5 --- r4 -- r3
#
# The shortest path leads through a stock FRR router. The others repair round it, and never send it a mark.
name: mixed

topology:
  defaults:
    kind: linux
    image: swerve:latest

  groups:
    routers:
      sysctls:
        net.ipv4.ip_forward: 1

  nodes:
    r1:
      group: routers
      binds:
        - r1.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.1/32 dev lo
        - ip address add 10.0.1.1/24 dev eth1
        - ip address add 10.0.6.1/24 dev eth2
        - ip address add 10.1.1.1/24 dev eth3
    r2:
      group: routers
      binds:
        - r2.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.2/32 dev lo
        - ip address add 10.0.2.2/24 dev eth1
        - ip address add 10.0.3.2/24 dev eth2
        - ip address add 10.1.2.1/24 dev eth3
    r3:
      group: routers
      binds:
        - r3.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.3/32 dev lo
        - ip address add 10.0.3.3/24 dev eth1
        - ip address add 10.0.4.3/24 dev eth2
    r4:
      group: routers
      binds:
        - r4.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.4/32 dev lo
        - ip address add 10.0.4.4/24 dev eth1
        - ip address add 10.0.5.4/24 dev eth2
    r5:
      group: routers
      binds:
        - r5.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.5/32 dev lo
        - ip address add 10.0.5.5/24 dev eth1
        - ip address add 10.0.6.5/24 dev eth2
    frr:
      group: routers
      image: quay.io/frrouting/frr:10.5.1
      binds:
        - daemons:/etc/frr/daemons
        - frr.conf:/etc/frr/frr.conf
      exec:
        - ip address add 10.255.0.6/32 dev lo
        - ip address add 10.0.1.6/24 dev eth1
        - ip address add 10.0.2.6/24 dev eth2
    h1:
      exec:
        - ip address add 10.1.1.2/24 dev eth1
        - ip route add 10.0.0.0/8 via 10.1.1.1
    h2:
      exec:
        - ip address add 10.1.2.2/24 dev eth1
        - ip route add 10.0.0.0/8 via 10.1.2.1

  links:
    - endpoints: ["r1:eth1", "frr:eth1"]
    - endpoints: ["frr:eth2", "r2:eth1"]
    - endpoints: ["r2:eth2", "r3:eth1"]
    - endpoints: ["r3:eth2", "r4:eth1"]
    - endpoints: ["r4:eth2", "r5:eth1"]
    - endpoints: ["r5:eth2", "r1:eth2"]
    - endpoints: ["r1:eth3", "h1:eth1"]
    - endpoints: ["r2:eth3", "h2:eth1"]
