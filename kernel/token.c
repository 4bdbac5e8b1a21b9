// SPDX-License-Identifier: GPL-2.0-only
/*
 * An echo names its sender only by skb->sk, so each node has a bare sock, as a tun device does.
 *
 * A frame in a blocked queue holds its sock for any length of time, which must not keep the module
 * from being removed. So the sock refers to nothing in the module: it carries its own proto.
 */
#include <linux/can.h>

#include "token.h"

struct canopen_token {
	struct sock sk;
	struct proto proto;
};

static struct proto canopen_token_proto = {
	.name = "CANOPEN",
	.obj_size = sizeof(struct canopen_token),
};

struct sock *canopen_token_create(void)
{
	struct sock *sk = sk_alloc(&init_net, PF_CAN, GFP_KERNEL_ACCOUNT, &canopen_token_proto, 1);
	struct canopen_token *token;

	if (!sk)
		return NULL;
	token = container_of(sk, struct canopen_token, sk);
	token->proto = canopen_token_proto;
	sk->sk_prot = &token->proto;
	sk->sk_prot_creator = &token->proto;
	sock_init_data(NULL, sk);
	return sk;
}
