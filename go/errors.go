package fksdict

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"
)

// The classes of errors, for [errors.Is]. An error of the system, such as [io/fs.ErrNotExist],
// is wrapped too.
var (
	// ErrForeign means that a file is no dictionary, or that a directory has no manifest.
	ErrForeign = errors.New("fksdict: not a dictionary")
	// ErrNewer means that a dictionary needs a later release of this package.
	ErrNewer = errors.New("fksdict: newer format")
	// ErrLength means that a file is cut short, or too long.
	ErrLength = errors.New("fksdict: wrong length")
	// ErrDamaged means that a CRC or a field is wrong, or that a file changed while it was open.
	ErrDamaged = errors.New("fksdict: damaged")
	// ErrShard means that a shard is missing, or does not belong to its dictionary.
	ErrShard = errors.New("fksdict: missing or misplaced shard")
	// ErrInexact means that a dictionary is keyless, and was opened without [Inexact].
	ErrInexact = errors.New("fksdict: keyless dictionary")
	// ErrUnsupported means that a call needs what the dictionary lacks: ids, values, keys, a
	// reverse table or a type of values.
	ErrUnsupported = errors.New("fksdict: unsupported call")
	// ErrClosed means that a call came after Close.
	ErrClosed = errors.New("fksdict: closed")
)

// A classError belongs to a class without repeating the class's text.
type classError struct{ class, detail error }

func (e *classError) Error() string   { return e.detail.Error() }
func (e *classError) Unwrap() []error { return []error{e.class, e.detail} }

func fail(class error, name, format string, args ...any) error {
	return &classError{class, fmt.Errorf("fksdict: %s: %w", name, fmt.Errorf(format, args...))}
}

func damaged(name, format string, args ...any) error {
	cause := fmt.Sprintf(format, args...)
	return fail(ErrDamaged, name, "damaged: %s; copy or build it again", cause)
}

func newer(name, format string, args ...any) error {
	cause := fmt.Sprintf(format, args...)
	return fail(ErrNewer, name, "written by a newer release (%s); upgrade fksdict", cause)
}

func closed(name string) error {
	return fail(ErrClosed, name, "used after Close; open it again")
}

// foreign says what a file that starts with these bytes seems to be.
func foreign(name string, start []byte) error {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	what := "it lacks the magic number; name a file that fksbuild wrote"
	switch {
	case len(start) == 0:
		what = "it is empty; copy or build it again"
	case has("\x89FKP"):
		what = "it is a patch; apply it to its dictionary with `fks patch`"
	case has(manifestMagic):
		what = "it is the manifest of a sharded one; open its directory"
	case has("\x1f\x8b"):
		what = "it is compressed with gzip; unpack it first"
	case has("\x28\xb5\x2f\xfd"):
		what = "it is compressed with zstd; unpack it first"
	case has("PK\x03\x04"):
		what = "it is a zip archive; unpack it first"
	case isText(start) && bytes.HasPrefix(bytes.TrimLeft(start, "\ufeff \t\r\n"), []byte("<")):
		what = "it is HTML or XML, perhaps from a failed download; fetch it again"
	case isText(start):
		what = "it is text; build a dictionary from it with fksbuild"
	}
	return fail(ErrForeign, name, "not a dictionary: %s", what)
}

func isText(start []byte) bool {
	for i, r := range string(start) {
		// The last character may be cut.
		invalid := r == utf8.RuneError && len(start)-i >= utf8.UTFMax
		if invalid || r < ' ' && r != '\t' && r != '\n' && r != '\r' {
			return false
		}
	}
	return true
}
