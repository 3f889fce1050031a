# The image that the labs name. From the top of the checkout:
#
#     docker build -t swerve:latest -f containerlab/Dockerfile .

FROM debian:12 AS build
COPY scripts/install-packages /usr/local/bin/
RUN install-packages build deb
COPY . /swerve
RUN /swerve/scripts/build-deb /packages

FROM debian:12
COPY --from=build /packages /packages
# Without the package's example, a node has a configuration only if the lab binds one.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        /packages/swerve_*.deb ethtool iproute2 iputils-ping tcpdump \
    && rm -r /packages /var/lib/apt/lists/* /etc/swerve/swerved.conf

# A node without one is a host or a switch.
CMD ["sh", "-c", "[ -e /etc/swerve/swerved.conf ] || exec sleep infinity; mkdir -p /run/swerve; exec swerved"]
