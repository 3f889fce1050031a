# The COST 239 network: 11 routers and 26 links, all of one cost, with a host at n1 and at n11.
# The links are as listed in micdoh/XLRON (MIT).
name: cost239

topology:
  defaults:
    kind: linux
    image: swerve:latest

  groups:
    routers:
      sysctls:
        net.ipv4.ip_forward: 1

  nodes:
    n1:
      group: routers
      binds:
        - n1.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.1/32 dev lo
        - ip address add 10.0.1.1/24 dev eth1
        - ip address add 10.0.2.1/24 dev eth2
        - ip address add 10.0.3.1/24 dev eth3
        - ip address add 10.0.4.1/24 dev eth4
        - ip address add 10.1.1.1/24 dev eth5
    n2:
      group: routers
      binds:
        - n2.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.2/32 dev lo
        - ip address add 10.0.1.2/24 dev eth1
        - ip address add 10.0.5.2/24 dev eth2
        - ip address add 10.0.6.2/24 dev eth3
        - ip address add 10.0.7.2/24 dev eth4
        - ip address add 10.0.8.2/24 dev eth5
        - ip address add 10.0.9.2/24 dev eth6
    n3:
      group: routers
      binds:
        - n3.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.3/32 dev lo
        - ip address add 10.0.2.3/24 dev eth1
        - ip address add 10.0.5.3/24 dev eth2
        - ip address add 10.0.10.3/24 dev eth3
        - ip address add 10.0.11.3/24 dev eth4
        - ip address add 10.0.12.3/24 dev eth5
    n4:
      group: routers
      binds:
        - n4.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.4/32 dev lo
        - ip address add 10.0.3.4/24 dev eth1
        - ip address add 10.0.10.4/24 dev eth2
        - ip address add 10.0.13.4/24 dev eth3
        - ip address add 10.0.14.4/24 dev eth4
        - ip address add 10.0.15.4/24 dev eth5
    n5:
      group: routers
      binds:
        - n5.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.5/32 dev lo
        - ip address add 10.0.6.5/24 dev eth1
        - ip address add 10.0.11.5/24 dev eth2
        - ip address add 10.0.13.5/24 dev eth3
        - ip address add 10.0.16.5/24 dev eth4
        - ip address add 10.0.17.5/24 dev eth5
    n6:
      group: routers
      binds:
        - n6.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.6/32 dev lo
        - ip address add 10.0.7.6/24 dev eth1
        - ip address add 10.0.16.6/24 dev eth2
        - ip address add 10.0.18.6/24 dev eth3
        - ip address add 10.0.19.6/24 dev eth4
        - ip address add 10.0.20.6/24 dev eth5
    n7:
      group: routers
      binds:
        - n7.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.7/32 dev lo
        - ip address add 10.0.8.7/24 dev eth1
        - ip address add 10.0.12.7/24 dev eth2
        - ip address add 10.0.18.7/24 dev eth3
        - ip address add 10.0.21.7/24 dev eth4
    n8:
      group: routers
      binds:
        - n8.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.8/32 dev lo
        - ip address add 10.0.4.8/24 dev eth1
        - ip address add 10.0.14.8/24 dev eth2
        - ip address add 10.0.22.8/24 dev eth3
        - ip address add 10.0.23.8/24 dev eth4
    n9:
      group: routers
      binds:
        - n9.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.9/32 dev lo
        - ip address add 10.0.9.9/24 dev eth1
        - ip address add 10.0.15.9/24 dev eth2
        - ip address add 10.0.22.9/24 dev eth3
        - ip address add 10.0.24.9/24 dev eth4
        - ip address add 10.0.25.9/24 dev eth5
    n10:
      group: routers
      binds:
        - n10.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.10/32 dev lo
        - ip address add 10.0.17.10/24 dev eth1
        - ip address add 10.0.19.10/24 dev eth2
        - ip address add 10.0.23.10/24 dev eth3
        - ip address add 10.0.24.10/24 dev eth4
        - ip address add 10.0.26.10/24 dev eth5
    n11:
      group: routers
      binds:
        - n11.conf:/etc/swerve/swerved.conf:ro
      exec:
        - ip address add 10.255.0.11/32 dev lo
        - ip address add 10.0.20.11/24 dev eth1
        - ip address add 10.0.21.11/24 dev eth2
        - ip address add 10.0.25.11/24 dev eth3
        - ip address add 10.0.26.11/24 dev eth4
        - ip address add 10.1.2.1/24 dev eth5
    h1:
      exec:
        - ip address add 10.1.1.2/24 dev eth1
        - ip route add 10.0.0.0/8 via 10.1.1.1
    h2:
      exec:
        - ip address add 10.1.2.2/24 dev eth1
        - ip route add 10.0.0.0/8 via 10.1.2.1

  links:
    - endpoints: ["n1:eth1", "n2:eth1"]
    - endpoints: ["n1:eth2", "n3:eth1"]
    - endpoints: ["n1:eth3", "n4:eth1"]
    - endpoints: ["n1:eth4", "n8:eth1"]
    - endpoints: ["n2:eth2", "n3:eth2"]
    - endpoints: ["n2:eth3", "n5:eth1"]
    - endpoints: ["n2:eth4", "n6:eth1"]
    - endpoints: ["n2:eth5", "n7:eth1"]
    - endpoints: ["n2:eth6", "n9:eth1"]
    - endpoints: ["n3:eth3", "n4:eth2"]
    - endpoints: ["n3:eth4", "n5:eth2"]
    - endpoints: ["n3:eth5", "n7:eth2"]
    - endpoints: ["n4:eth3", "n5:eth3"]
    - endpoints: ["n4:eth4", "n8:eth2"]
    - endpoints: ["n4:eth5", "n9:eth2"]
    - endpoints: ["n5:eth4", "n6:eth2"]
    - endpoints: ["n5:eth5", "n10:eth1"]
    - endpoints: ["n6:eth3", "n7:eth3"]
    - endpoints: ["n6:eth4", "n10:eth2"]
    - endpoints: ["n6:eth5", "n11:eth1"]
    - endpoints: ["n7:eth4", "n11:eth2"]
    - endpoints: ["n8:eth3", "n9:eth3"]
    - endpoints: ["n8:eth4", "n10:eth3"]
    - endpoints: ["n9:eth4", "n10:eth4"]
    - endpoints: ["n9:eth5", "n11:eth3"]
    - endpoints: ["n10:eth5", "n11:eth4"]
    - endpoints: ["n1:eth5", "h1:eth1"]
    - endpoints: ["n11:eth5", "h2:eth1"]
