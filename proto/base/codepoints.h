/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The numbers by which Swerve routers recognise each other's additions. None of them is registered. */
#pragma once

/* RFC 5612's enterprise number for examples. Each of our TLVs and probes starts with it. */
#define SWERVE_ENTERPRISE 32473

/* Router Information TLVs, from the experimental range of RFC 7770. */
#define OSPF_TLV_RMRC 32768
#define OSPF_TLV_RMRC_LINK 32769
#define OSPF_TLV_FAR_END 32770
#define OSPF_TLV_BACKUP_WEIGHTS 32771
/* Link-local signalling, from the private range of RFC 5613. */
#define OSPF_LLS_CONGESTION 32768

/* IS-IS has no range for such things, so these are only the defaults. */
#define ISIS_SUB_TLV_RMRC 249
#define ISIS_SUB_TLV_RMRC_LINK 249
#define ISIS_TLV_CONGESTION 249

/* The first byte of a marked frame's source address: unicast, and locally administered. */
#define MARK_SIGNATURE 0xd2
/* IEEE 802's first experimental type, for the probes that test whether marks cross a link. */
#define PROBE_ETHERTYPE 0x88b5
