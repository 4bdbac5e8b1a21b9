// SPDX-License-Identifier: GPL-2.0-only
/*
 * The memory of a node's view, which exists while anybody has it open or mapped.
 *
 * It has a file of its own, because a mapping keeps its file open. Were that /dev/canopenN, a
 * mapping that a child process has inherited would hide the owner's death.
 */
#include <linux/anon_inodes.h>
#include <linux/gfp.h>
#include <linux/io.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/uaccess.h>

#ifdef CONFIG_ARM
#include <asm/cachetype.h>
#endif

#include "chardev/file.h"
#include "core/dict/view.h"

/* Entries that are copied in one hold of the interface's lock. */
#define CANOPEN_VIEW_STEP 512

/* Whether a write through the kernel's address is seen through a program's without a cache flush. */
static bool canopen_view_is_coherent(void)
{
#ifdef CONFIG_ARM
	return IS_ENABLED(CONFIG_MMU) && cache_is_vipt_nonaliasing();
#else
	return IS_ENABLED(CONFIG_MMU) && (IS_ENABLED(CONFIG_X86) || IS_ENABLED(CONFIG_ARM64) ||
					  IS_ENABLED(CONFIG_PPC) || IS_ENABLED(CONFIG_RISCV));
#endif
}

static size_t canopen_view_room(const struct canopen_dev *dev)
{
	return PAGE_ALIGN(co_view_size(&dev->node.dict));
}

static void canopen_view_destroy(struct canopen_dev *dev)
{
	canopen_dev_lock(dev);
	co_view_detach(&dev->node);
	canopen_dev_unlock(dev);
	free_pages_exact(dev->view, canopen_view_room(dev));
	dev->view = NULL;
}

static int canopen_view_create(const struct canopen_call *call)
{
	struct canopen_dev *dev = call->file->dev;
	u32 first = 0;
	int err;

	/* Not vmalloc_user(), which logs each failure. One only sends readers to the ioctl. */
	dev->view = alloc_pages_exact(canopen_view_room(dev),
				      GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN | __GFP_NORETRY);
	if (!dev->view)
		return -ENOMEM;
	do {
		err = canopen_call_enter(call);
		if (!err && !first)
			co_view_attach(&dev->node, dev->view);
		if (!err)
			co_view_fill(&dev->node, first, CANOPEN_VIEW_STEP);
		canopen_call_leave(call);
		cond_resched();
		first += CANOPEN_VIEW_STEP;
	} while (!err && first < dev->node.dict.count);
	if (err)
		canopen_view_destroy(dev);
	return err;
}

static int canopen_view_get(const struct canopen_call *call)
{
	struct canopen_dev *dev = call->file->dev;
	int err = 0;

	mutex_lock(&dev->view_lock);
	if (!dev->nr_viewers)
		err = canopen_view_create(call);
	if (!err) {
		dev->nr_viewers++;
		kref_get(&dev->ref);
	}
	mutex_unlock(&dev->view_lock);
	return err;
}

static void canopen_view_put(struct canopen_dev *dev)
{
	mutex_lock(&dev->view_lock);
	if (!--dev->nr_viewers)
		canopen_view_destroy(dev);
	mutex_unlock(&dev->view_lock);
	canopen_dev_put(dev);
}

static int canopen_view_release(struct inode *inode, struct file *filp)
{
	canopen_view_put(filp->private_data);
	return 0;
}

/*
 * The file is read-only, so a shared mapping of it can never become writable. A private one can,
 * and would then stop following the node.
 */
static int canopen_view_mmap(struct file *filp, struct vm_area_struct *vma)
{
	const struct canopen_dev *dev = filp->private_data;
	unsigned long size = vma->vm_end - vma->vm_start;

	if (vma->vm_flags & VM_MAYWRITE || vma->vm_pgoff || size > canopen_view_room(dev))
		return -EINVAL;
	/* The mapping holds the file, and the file the pages. */
	return remap_pfn_range(vma, vma->vm_start, PHYS_PFN(virt_to_phys(dev->view)), size,
			       vma->vm_page_prot);
}

static const struct file_operations canopen_view_fops = {
	.owner = THIS_MODULE,
	.release = canopen_view_release,
	.mmap = canopen_view_mmap,
};

/* Returns a new descriptor. */
int canopen_view_open(struct canopen_call *call)
{
	struct canopen_view_open *arg = &call->arg.view;
	struct canopen_dev *dev = call->file->dev;
	int ret;

	if (arg->reserved[0] || arg->reserved[1])
		return -EINVAL;
	if (arg->version != CANOPEN_VIEW_VERSION || !canopen_view_is_coherent())
		return -EOPNOTSUPP;
	arg->size = co_view_size(&dev->node.dict);
	if (copy_to_user(call->user, arg, sizeof(*arg)))
		return -EFAULT;
	ret = canopen_view_get(call);
	if (ret)
		return ret;
	ret = anon_inode_getfd("[canopen-view]", &canopen_view_fops, dev, O_RDONLY | O_CLOEXEC);
	if (ret < 0)
		canopen_view_put(dev);
	return ret;
}
