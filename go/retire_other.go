//go:build !linux || !(amd64 || arm64)

package fksdict

import "errors"

const canRetire = false

func retire([]byte) error { return errors.ErrUnsupported }
