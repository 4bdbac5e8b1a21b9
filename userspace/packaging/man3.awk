# SPDX-License-Identifier: GPL-2.0-only
#
# awk -v folder=DIR -v version=V -f man3.awk HEADER...
#
# Writes a section 3 page for each function of the library's headers, and libkcanopen.3, which
# lists them. It warns of a function that has no kernel-doc comment, and "make lint" has
# kernel-doc itself check what the comments hold. That program is not used here, since an
# installation needs nothing from the kernel's source.

function plain(text) {
	gsub(/\\/, "\\e", text)
	gsub(/\t/, " ", text)
	sub(/^ +/, "", text)
	return (text ~ /^[.']/ ? "\\&" : "") text
}

# Sets parameters in italics, and the library's functions in bold.
function marked(text,    out, word) {
	text = plain(text)
	for (out = ""; match(text, /@[a-z_]+|kco_[a-z0-9_]+\(\)/); text = substr(text, RSTART + RLENGTH)) {
		word = substr(text, RSTART, RLENGTH)
		word = word ~ /^@/ ? "\\fI" substr(word, 2) : "\\fB" word
		out = out substr(text, 1, RSTART - 1) word "\\fP"
	}
	return out text
}

# Adds a line of a comment to part[into]. An empty line starts a paragraph.
function add(text) {
	if (text == "") {
		paragraph = part[into] != ""
		return
	}
	part[into] = part[into] (paragraph ? ".PP\n" : "") marked(text) "\n"
	paragraph = 0
}

function heading(page, name) {
	print ".TH " toupper(name) " 3 2026-12-21 \"kcanopen " version "\" \"Library Functions Manual\"" >page
}

function section(page, title, text) {
	if (text != "")
		printf ".SH %s\n%s", title, text >page
}

function write_page(    page, summary) {
	page = folder "/" name ".3"
	summary = part["summary"]
	gsub(/\n/, " ", summary)
	sub(/ $/, "", summary)
	sub(/^KCO_API /, "", declaration)
	gsub(/[ \t]+/, " ", declaration)
	gsub(/, /, ",\n    ", declaration)
	heading(page, name)
	section(page, "NAME", name " \\- " summary "\n")
	section(page, "SYNOPSIS", ".nf\n.B #include <kcanopen.h>\n.PP\n" declaration "\n.fi\n")
	section(page, "PARAMETERS", part["parameters"])
	section(page, "DESCRIPTION", part["description"])
	section(page, "RETURN VALUE", part["result"])
	section(page, "NOTES", "From <kcanopen/" header ">:\n.PP\n" overview)
	section(page, "SEE ALSO", ".BR libkcanopen (3)\n")
	close(page)
	if (header != listed)
		contents = contents ".SS kcanopen/" header "\n" overview
	listed = header
	contents = contents ".TP\n.BR " name " (3)\n" summary "\n"
}

FNR == 1 {
	header = FILENAME
	sub(/.*\//, "", header)
	split("", part)
	into = "overview"
	paragraph = 0
	next
}

into == "overview" {
	text = $0
	sub(/ ?\*\/$/, "", text)
	sub(/^(\/\*| \*) ?/, "", text)
	add(text)
	if ($0 ~ /\*\/$/) {
		overview = part[into]
		into = ""
	}
	next
}

/^\/\*\*$/ {
	split("", part)
	into = "summary"
	paragraph = 0
	name = ""
	next
}

/^ \*\/$/ {
	into = ""
}

into != "" {
	text = $0
	sub(/^ \* ?/, "", text)
	if (into == "summary" && name == "") {
		name = text
		sub(/\(\) - .*/, "", name)
		sub(/^[^ ]* - /, "", text)
	} else if (into ~ /summary|parameters/ && match(text, /^@[a-z_.]+: /)) {
		into = "parameters"
		part[into] = part[into] ".TP\n.I " substr(text, 2, RLENGTH - 3) "\n"
		text = substr(text, RLENGTH + 1)
	} else if (into ~ /summary|parameters/ && text == "") {
		into = "description"
	} else if (sub(/^Return: /, "", text)) {
		into = "result"
		paragraph = 0
		if (text ~ /^[a-z]+ /)
			text = toupper(substr(text, 1, 1)) substr(text, 2)
	}
	add(text)
	next
}

/^KCO_API / || declaration != "" {
	declaration = declaration $0
	if ($0 !~ /;$/)
		next
	if (name != "" && index(declaration, name "("))
		write_page()
	else
		print FILENAME ":" FNR ": this function has no kernel-doc comment" >"/dev/stderr"
	declaration = name = ""
}

END {
	page = folder "/libkcanopen.3"
	heading(page, "libkcanopen")
	section(page, "NAME", "libkcanopen \\- CANopen devices whose protocol runs in the Linux kernel\n")
	section(page, "SYNOPSIS", ".nf\n.B #include <kcanopen.h>\n.PP\n" \
		"cc prog.c $(pkg\\-config \\-\\-cflags \\-\\-libs libkcanopen)\n.fi\n")
	section(page, "DESCRIPTION", contents)
	section(page, "SEE ALSO", ".BR canopenctl (1),\n.BR kcanopend (8)\n")
}
