// SPDX-License-Identifier: LGPL-2.1-or-later
/* Datagrams that leave from the address that was asked, also on a socket bound to all. */
#include "gateway/enip/enip.h"

union control {
	struct cmsghdr header;
	uint8_t room[CMSG_SPACE(sizeof(struct in_pktinfo))];
};

ssize_t kci_enip_receive(struct kci_enip *enip, int fd, void *data, size_t size,
			 struct kci_enip_ends *ends, struct in_pktinfo *info)
{
	struct iovec iov = { .iov_base = data, .iov_len = size };
	union control control;
	struct msghdr message = {
		.msg_name = &ends->peer,
		.msg_namelen = sizeof(ends->peer),
		.msg_iov = &iov,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};
	ssize_t length = recvmsg(fd, &message, 0);

	if (length <= 0)
		return length;
	if (message.msg_flags & (MSG_TRUNC | MSG_CTRUNC) || !CMSG_FIRSTHDR(&message))
		return 0;
	if (!kci_frontend_admits(&enip->frontend, &ends->peer))
		return 0;

	memcpy(info, CMSG_DATA(&control.header), sizeof(*info));
	ends->local = enip->address.v4.sin_addr.s_addr ? enip->address.v4.sin_addr :
							 info->ipi_spec_dst;
	return length;
}

/* What cannot be sent now is lost, as any datagram may be. */
void kci_enip_send(int fd, const void *data, size_t size, const struct kci_enip_ends *ends)
{
	struct iovec iov = { .iov_base = (void *)data, .iov_len = size };
	struct in_pktinfo info = { .ipi_spec_dst = ends->local };
	union control control = { .room = {} };
	struct msghdr message = {
		.msg_name = (void *)&ends->peer.v4,
		.msg_namelen = sizeof(ends->peer.v4),
		.msg_iov = &iov,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};

	control.header.cmsg_level = IPPROTO_IP;
	control.header.cmsg_type = IP_PKTINFO;
	control.header.cmsg_len = CMSG_LEN(sizeof(info));
	memcpy(CMSG_DATA(&control.header), &info, sizeof(info));
	sendmsg(fd, &message, 0);
}
