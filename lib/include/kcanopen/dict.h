/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The description of a device: its object dictionary, values as text, and EDS
 * and DCF files. Nothing here needs the kernel module.
 *
 * Threads may read one dictionary at once; changing it needs the caller's lock.
 * An entry's address stays valid until it is removed or the dictionary is freed.
 */
#ifndef KCANOPEN_DICT_H
#define KCANOPEN_DICT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/types.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_dict;
struct kco_entry;

#define KCO_STRING_CAPACITY 255
#define KCO_DOMAIN_CAPACITY 4096
#define KCO_MAX_MODULES	    254
#define KCO_MAX_NAME	    1023
#define KCO_MAX_EDS_SIZE    (32 << 20)

/* Values as text */

/**
 * kco_value_parse() - turn text into bytes in bus order
 * @type: enum canopen_type
 * @text: an integer in decimal or with 0x, which may be a signed type's bit
 *	  pattern; true or false; a real, or its bits with 0x; "DAYS MILLISECONDS";
 *	  UTF-8 for a string; two hex digits a byte for OCTET_STRING and DOMAIN
 * @data: room for the result, or NULL to learn its length
 * @size: bytes at @data
 *
 * Return: the length, -EINVAL, -ERANGE if the type cannot hold the value, or
 * -EMSGSIZE if @size is too small.
 */
KCO_API ssize_t kco_value_parse(unsigned int type, const char *text, void *data, size_t size);

#define KCO_FORMAT_HEX	  (1U << 0) /* integers as 0x and every digit of the type */
#define KCO_FORMAT_ESCAPE (1U << 1) /* \xNN for control characters and bytes that are not UTF-8 */

/**
 * kco_value_format() - turn bytes in bus order into text that parses back
 * @type: enum canopen_type
 * @data: the value
 * @size: its length, which for a number must be the type's (EINVAL)
 * @flags: KCO_FORMAT_*
 *
 * A real gets the fewest digits that keep its value, in any locale. A string
 * ends at its first NUL.
 *
 * Return: text for the caller to free(), or NULL.
 */
KCO_API char *kco_value_format(unsigned int type, const void *data, size_t size,
			       unsigned int flags);

/* Dictionaries */

/**
 * kco_dict_new() - make an empty dictionary
 *
 * Return: the dictionary, or NULL.
 */
KCO_API struct kco_dict *kco_dict_new(void);

/**
 * kco_dict_copy() - make an independent copy
 * @dict: the original
 *
 * Return: the copy, or NULL.
 */
KCO_API struct kco_dict *kco_dict_copy(const struct kco_dict *dict);

/**
 * kco_dict_free() - free a dictionary and its entries
 * @dict: may be NULL
 */
KCO_API void kco_dict_free(struct kco_dict *dict);

/**
 * kco_dict_add() - add an entry, without default or limits
 * @dict: the dictionary
 * @index: object, not 0; made if it is new
 * @sub: sub-index. Keeping sub-index 0 up to date is the caller's job.
 * @type: enum canopen_type
 * @access: enum canopen_access
 * @name: may be NULL
 *
 * Return: the entry, or NULL: EEXIST, EINVAL, or E2BIG past CANOPEN_MAX_ENTRIES.
 */
KCO_API struct kco_entry *kco_dict_add(struct kco_dict *dict, uint16_t index, uint8_t sub,
				       unsigned int type, unsigned int access, const char *name);

/**
 * kco_dict_remove() - remove an entry, and its object with the last one
 * @dict: the dictionary
 * @index: object
 * @sub: sub-index, or -1 for the whole object
 *
 * Return: 0 or -ENOENT.
 */
KCO_API int kco_dict_remove(struct kco_dict *dict, uint16_t index, int sub);

/**
 * kco_dict_complete() - add what a description only implies
 * @dict: the dictionary
 *
 * That is what is missing of the mandatory 0x1000, 0x1001 and 0x1018:1, and the
 * PDOs that CompactPDO leaves out. kco_node_create() does this for its node.
 *
 * Return: how many entries were added, or -errno.
 */
KCO_API int kco_dict_complete(struct kco_dict *dict);

/**
 * kco_dict_find() - look an entry up by number
 * @dict: the dictionary
 * @index: object
 * @sub: sub-index
 *
 * Return: the entry, or NULL with ENOENT.
 */
KCO_API struct kco_entry *kco_dict_find(const struct kco_dict *dict, uint16_t index, uint8_t sub);

/**
 * kco_dict_lookup() - look an entry up as a user writes it
 * @dict: the dictionary
 * @text: as for kco_parse_address(), or in any case the name of an entry or
 *	  "OBJECT NAME.ENTRY NAME". An address that exists wins over a name.
 *
 * Return: the entry, or NULL: ENOENT, or ENOTUNIQ if several have that name.
 */
KCO_API struct kco_entry *kco_dict_lookup(const struct kco_dict *dict, const char *text);

/**
 * kco_parse_address() - read "2500:1": hexadecimal, "0x" optional, ":0" optional
 * @text: the address
 * @index: out
 * @sub: out
 *
 * Return: 0 or -EINVAL.
 */
KCO_API int kco_parse_address(const char *text, uint16_t *index, uint8_t *sub);

/**
 * kco_dict_next() - walk the entries in ascending order
 * @dict: the dictionary
 * @entry: the one before, or NULL to begin
 *
 * Return: the next entry, or NULL at the end.
 */
KCO_API struct kco_entry *kco_dict_next(const struct kco_dict *dict, const struct kco_entry *entry);

#define kco_dict_for_each(entry, dict) \
	for ((entry) = NULL; ((entry) = kco_dict_next((dict), (entry)));)

/**
 * kco_dict_entries() - count the entries
 * @dict: the dictionary
 *
 * Return: how many sub-indices all objects have together.
 */
KCO_API size_t kco_dict_entries(const struct kco_dict *dict);

/**
 * kco_dict_objects() - count the objects
 * @dict: the dictionary
 *
 * Return: how many indices have an entry.
 */
KCO_API size_t kco_dict_objects(const struct kco_dict *dict);

enum kco_object_code {
	KCO_OBJECT_DOMAIN = 2,
	KCO_OBJECT_VAR = 7,
	KCO_OBJECT_ARRAY = 8,
	KCO_OBJECT_RECORD = 9,
};

/**
 * kco_dict_set_object() - describe an object that has entries
 * @dict: the dictionary
 * @index: object
 * @code: enum kco_object_code, or 0 to let the entries decide
 * @name: NULL lets a variable take its entry's name
 *
 * Return: 0, -ENOENT or -EINVAL.
 */
KCO_API int kco_dict_set_object(struct kco_dict *dict, uint16_t index, unsigned int code,
				const char *name);

/**
 * kco_dict_object_name() - read an object's name
 * @dict: the dictionary
 * @index: object
 *
 * Return: the name, valid until the object changes; "" if there is no such object.
 */
KCO_API const char *kco_dict_object_name(const struct kco_dict *dict, uint16_t index);

/**
 * kco_dict_object_code() - tell whether an object is a variable, an array or a record
 * @dict: the dictionary
 * @index: object
 *
 * Return: enum kco_object_code, or 0 if there is no such object.
 */
KCO_API unsigned int kco_dict_object_code(const struct kco_dict *dict, uint16_t index);

/**
 * kco_dict_node_id() - read the node-ID that a DCF commissions
 * @dict: the dictionary
 *
 * Return: 1 to 127, 255 for unconfigured, or 0 if none is given.
 */
KCO_API unsigned int kco_dict_node_id(const struct kco_dict *dict);

/**
 * kco_dict_set_node_id() - set the node-ID that a DCF commissions
 * @dict: the dictionary
 * @node_id: 1 to 127, 255 for unconfigured, or 0 for none
 *
 * Return: 0 or -EINVAL.
 */
KCO_API int kco_dict_set_node_id(struct kco_dict *dict, unsigned int node_id);

/**
 * kco_dict_bitrate() - read the bit rate that a DCF commissions
 * @dict: the dictionary
 *
 * Return: bit/s, or 0 if none is given.
 */
KCO_API unsigned int kco_dict_bitrate(const struct kco_dict *dict);

/**
 * kco_dict_set_bitrate() - set the bit rate that a DCF commissions
 * @dict: the dictionary
 * @bitrate: bit/s, a multiple of 1000 up to 1,000,000; or 0 for none
 *
 * Return: 0 or -EINVAL.
 */
KCO_API int kco_dict_set_bitrate(struct kco_dict *dict, unsigned int bitrate);

/**
 * kco_dict_info() - read device information
 * @dict: the dictionary
 * @section: "FileInfo", "DeviceInfo", "DeviceComissioning", "DummyUsage" or "Comments"
 * @key: such as "ProductName". Case matters in neither.
 *
 * Return: the text, valid until the key changes, or NULL if it is not set.
 */
KCO_API const char *kco_dict_info(const struct kco_dict *dict, const char *section,
				  const char *key);

/**
 * kco_dict_set_info() - change device information
 * @dict: the dictionary
 * @section: as for kco_dict_info()
 * @key: letters, digits and underscores
 * @value: one line, or NULL to remove the key
 *
 * Return: 0, -EINVAL, or -E2BIG if a node could not keep that much.
 */
KCO_API int kco_dict_set_info(struct kco_dict *dict, const char *section, const char *key,
			      const char *value);

/**
 * kco_dict_is_transient() - tell whether an entry is a command or an output
 * @dict: the dictionary, whose device type says which profile it follows
 * @entry: one of its entries
 *
 * Such a value must not be saved, restored or copied to another device, as it
 * could set a machine moving.
 *
 * Return: true for the commands, set-points and outputs of CiA 401 and CiA 402,
 * and for an entry with CANOPEN_ENTRY_TRANSIENT.
 */
KCO_API bool kco_dict_is_transient(const struct kco_dict *dict, const struct kco_entry *entry);

/**
 * struct kco_flaw - a communication parameter that cannot work as it is
 * @entry: the parameter
 * @message: the flaw and what comes of it, on one line
 * @fatal: its service, or its PDO, stays idle
 *
 * The library owns it, and may add members at its end.
 */
struct kco_flaw {
	const struct kco_entry *entry;
	const char *message;
	bool fatal;
};

/**
 * typedef kco_flaw_fn - told of each flaw of a dictionary
 * @context: the caller's
 * @flaw: valid during the call
 */
typedef void (*kco_flaw_fn)(void *context, const struct kco_flaw *flaw);

/**
 * kco_dict_check() - find initial values with which a service cannot run
 * @dict: the dictionary
 * @node_id: what $NODEID stands for; 0 takes the dictionary's node-ID, or else 1
 * @report: NULL only counts
 * @context: for @report
 *
 * The rules are those that the module runs on. Loading a file does this, and
 * gives each flaw as a warning.
 *
 * Return: how many flaws there are.
 */
KCO_API int kco_dict_check(const struct kco_dict *dict, unsigned int node_id, kco_flaw_fn report,
			   void *context);

/* Entries */

/**
 * kco_entry_index() - tell which object an entry belongs to
 * @entry: the entry
 *
 * Return: the index.
 */
KCO_API uint16_t kco_entry_index(const struct kco_entry *entry);

/**
 * kco_entry_sub() - tell an entry's place in its object
 * @entry: the entry
 *
 * Return: the sub-index.
 */
KCO_API uint8_t kco_entry_sub(const struct kco_entry *entry);

/**
 * kco_entry_type() - read an entry's data type
 * @entry: the entry
 *
 * Return: enum canopen_type.
 */
KCO_API unsigned int kco_entry_type(const struct kco_entry *entry);

/**
 * kco_entry_set_type() - change an entry's data type
 * @entry: the entry
 * @type: enum canopen_type
 *
 * A change unsets the default, the limits, the parameter value and the capacity.
 *
 * Return: 0 or -EINVAL.
 */
KCO_API int kco_entry_set_type(struct kco_entry *entry, unsigned int type);

/**
 * kco_entry_access() - tell whether the bus may read and write an entry
 * @entry: the entry
 *
 * Return: enum canopen_access.
 */
KCO_API unsigned int kco_entry_access(const struct kco_entry *entry);

/**
 * kco_entry_set_access() - choose whether the bus may read and write an entry
 * @entry: the entry
 * @access: enum canopen_access
 *
 * Return: 0 or -EINVAL.
 */
KCO_API int kco_entry_set_access(struct kco_entry *entry, unsigned int access);

/**
 * kco_entry_name() - read an entry's name
 * @entry: the entry
 *
 * Return: the name, which is not always UTF-8 and is valid until it changes; "" if it has
 * none.
 */
KCO_API const char *kco_entry_name(const struct kco_entry *entry);

/**
 * kco_entry_set_name() - change an entry's name
 * @entry: the entry
 * @name: at most KCO_MAX_NAME bytes, which are copied; or NULL for none
 *
 * Return: 0, -EINVAL if it is too long, or -ENOMEM.
 */
KCO_API int kco_entry_set_name(struct kco_entry *entry, const char *name);

/**
 * kco_entry_flags() - read an entry's flags
 * @entry: the entry
 *
 * Return: CANOPEN_ENTRY_*, as kco_entry_set_flags() takes them.
 */
KCO_API unsigned int kco_entry_flags(const struct kco_entry *entry);

/**
 * kco_entry_set_flags() - replace all of an entry's flags
 * @entry: the entry
 * @flags: CANOPEN_ENTRY_MAPPABLE, CANOPEN_ENTRY_NO_DATA, CANOPEN_ENTRY_KEEP and
 *	CANOPEN_ENTRY_TRANSIENT
 *
 * Return: 0, or -EINVAL for any other flag.
 */
KCO_API int kco_entry_set_flags(struct kco_entry *entry, unsigned int flags);

/**
 * kco_entry_capacity() - the most bytes that the kernel holds for an entry
 * @entry: the entry
 *
 * Return: a number's length. For a string or domain, what was set, or else
 * KCO_STRING_CAPACITY or KCO_DOMAIN_CAPACITY; never less than its values need.
 */
KCO_API size_t kco_entry_capacity(const struct kco_entry *entry);

/**
 * kco_entry_set_capacity() - change the room of a string or domain
 * @entry: the entry
 * @capacity: bytes, or 0 for the usual
 *
 * Return: 0, -EINVAL for a number, or -ERANGE below the length of the entry's
 * values or above CANOPEN_MAX_MEMORY.
 */
KCO_API int kco_entry_set_capacity(struct kco_entry *entry, size_t capacity);

/**
 * enum kco_slot - the values that describe an entry, each set or not
 * @KCO_DEFAULT: DefaultValue
 * @KCO_LOW: LowLimit, for integers, booleans and reals
 * @KCO_HIGH: HighLimit, likewise
 * @KCO_PARAMETER: the ParameterValue of a DCF
 * @KCO_INITIAL: what a node starts with: the parameter value if set, else the
 *		 default. Setting it sets the default and unsets the parameter value.
 */
enum kco_slot {
	KCO_DEFAULT,
	KCO_LOW,
	KCO_HIGH,
	KCO_PARAMETER,
	KCO_INITIAL,
};

#define KCO_PLUS_NODE_ID (1U << 0) /* $NODEID: the node-ID is added to this integer */

/**
 * kco_entry_number() - read a slot of an entry that has a fixed length
 * @entry: the entry
 * @slot: which value
 * @bits: out: its bits, zero-extended and without the node-ID; 0 if unset
 *
 * Return: 0 or KCO_PLUS_NODE_ID; -ENODATA if unset, -EINVAL for a string or domain.
 */
KCO_API int kco_entry_number(const struct kco_entry *entry, enum kco_slot slot, uint64_t *bits);

/**
 * kco_entry_set_number() - set a slot of an entry that has a fixed length
 * @entry: the entry
 * @slot: which value
 * @bits: its bits. A negative integer may be zero-extended or sign-extended.
 * @flags: KCO_PLUS_NODE_ID
 *
 * Return: 0, -EINVAL or -ERANGE.
 */
KCO_API int kco_entry_set_number(struct kco_entry *entry, enum kco_slot slot, uint64_t bits,
				 unsigned int flags);

/**
 * kco_entry_bytes() - read a slot of any entry in bus order, without the node-ID
 * @entry: the entry
 * @slot: which value
 * @size: out: its length, 0 if unset
 *
 * Return: the bytes, valid until the slot changes, or NULL if it is unset.
 */
KCO_API const void *kco_entry_bytes(const struct kco_entry *entry, enum kco_slot slot,
				    size_t *size);

/**
 * kco_entry_set_bytes() - set a slot of any entry in bus order, or unset it
 * @entry: the entry
 * @slot: which value
 * @data: the bytes, or NULL to unset
 * @size: how many
 *
 * Return: 0, -EINVAL, -ERANGE or -ENOMEM.
 */
KCO_API int kco_entry_set_bytes(struct kco_entry *entry, enum kco_slot slot, const void *data,
				size_t size);

/**
 * kco_entry_text() - a slot as kco_value_format() gives it, or as "$NODEID+0x180"
 * @entry: the entry
 * @slot: which value
 * @flags: KCO_FORMAT_*
 *
 * Return: text for the caller to free(), or NULL: ENODATA if the slot is unset.
 */
KCO_API char *kco_entry_text(const struct kco_entry *entry, enum kco_slot slot, unsigned int flags);

/**
 * kco_entry_set_text() - set a slot from text
 * @entry: the entry
 * @slot: which value
 * @text: as for kco_value_parse(), or a sum with $NODEID
 *
 * Return: 0, -EINVAL, -ERANGE or -ENOMEM.
 */
KCO_API int kco_entry_set_text(struct kco_entry *entry, enum kco_slot slot, const char *text);

/* EDS and DCF files */

/**
 * typedef kco_warning_fn - told of each flaw in a file, in the order of its lines
 * @context: the caller's
 * @file: the file's name
 * @line: from 1, or 0 if the flaw is the whole file's
 * @message: the flaw and how it was read, on one line without control characters
 */
typedef void (*kco_warning_fn)(void *context, const char *file, unsigned int line,
			       const char *message);

/**
 * kco_eds_print_warning() - a kco_warning_fn that prints "file:line: warning: message"
 * @context: a FILE, or NULL for stderr
 * @file: the file's name
 * @line: the line
 * @message: the flaw
 */
KCO_API void kco_eds_print_warning(void *context, const char *file, unsigned int line,
				   const char *message);

#define KCO_EDS_STRICT (1U << 0) /* loading: report every warning, then fail if there was one */
#define KCO_EDS_DCF    (1U << 1) /* writing: add parameter values, node-ID and bit rate */
/* Writing: reals as their bits in hexadecimal, for tools that read no decimal point */
#define KCO_EDS_HEX_REALS (1U << 2)
/* Writing: a real default with a fraction only in a comment, as no notation suits every tool */
#define KCO_EDS_HIDE_FRACTIONS (1U << 3)

/**
 * kco_eds_load() - read an EDS, DCF, XDD or XDC file
 * @path: the file
 * @flags: KCO_EDS_STRICT
 * @warn: NULL to ignore warnings
 * @context: for @warn
 *
 * Return: a dictionary, or NULL: EBADMSG for the content, EFBIG or E2BIG past a
 * limit, or the error of open() or read(). kco_error() begins with the file's name.
 */
KCO_API struct kco_dict *kco_eds_load(const char *path, unsigned int flags, kco_warning_fn warn,
				      void *context);

/**
 * kco_eds_load_modules() - kco_eds_load() for a modular device
 * @path: the file
 * @modules: the type of module in each slot, numbered from 1 as in the file
 * @count: how many, up to KCO_MAX_MODULES; 0 leaves it to [ConnectedModules]
 * @flags: KCO_EDS_STRICT
 * @warn: NULL to ignore warnings
 * @context: for @warn
 *
 * Return: as kco_eds_load(); also NULL with EINVAL for a type that the file lacks.
 */
KCO_API struct kco_dict *kco_eds_load_modules(const char *path, const unsigned int *modules,
					      size_t count, unsigned int flags, kco_warning_fn warn,
					      void *context);

/**
 * kco_eds_warnings() - count the warnings of the file that a dictionary was loaded from
 * @dict: the dictionary
 *
 * A kco_warning_fn is told of the first 1,000, and then that there are more.
 *
 * Return: how many there were in all; 0 for a copy, or one that no file made.
 */
KCO_API size_t kco_eds_warnings(const struct kco_dict *dict);

/**
 * kco_eds_parse() - kco_eds_load() from memory
 * @name: what messages call the file
 * @data: its content
 * @size: its length
 * @flags: KCO_EDS_STRICT
 * @warn: NULL to ignore warnings
 * @context: for @warn
 *
 * Return: as kco_eds_load().
 */
KCO_API struct kco_dict *kco_eds_parse(const char *name, const void *data, size_t size,
				       unsigned int flags, kco_warning_fn warn, void *context);

/**
 * kco_eds_write() - write a dictionary as a file that loads back the same
 * @dict: the dictionary
 * @out: is flushed, and stays open
 * @flags: KCO_EDS_DCF, KCO_EDS_HEX_REALS, KCO_EDS_HIDE_FRACTIONS
 *
 * Return: 0 or -errno.
 */
KCO_API int kco_eds_write(const struct kco_dict *dict, FILE *out, unsigned int flags);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_DICT_H */
