/* SPDX-License-Identifier: GPL-2.0-only */
/* What tells a node's own frames from all others when they come back. */
#ifndef _CANOPEN_TOKEN_H
#define _CANOPEN_TOKEN_H

#include <net/sock.h>

struct canopen_iface;

/* Returns NULL without memory. sock_put() frees it. */
struct sock *canopen_token_create(void);

/* The pointer is only ever compared. */
static inline void canopen_token_bind(struct sock *token, struct canopen_iface *iface)
{
	token->sk_user_data = iface;
}

/* The token of the node on @iface that sent @skb, or NULL. */
static inline const struct sock *canopen_token_of(const struct sk_buff *skb,
						  const struct canopen_iface *iface)
{
	const struct sock *sk = skb->sk;

	return sk && sk->sk_family == AF_CAN && sk->sk_user_data == iface ? sk : NULL;
}

#endif /* _CANOPEN_TOKEN_H */
