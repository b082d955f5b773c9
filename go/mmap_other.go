//go:build !unix && !windows

package fksdict

import (
	"errors"
	"os"
)

const (
	canMap      = false
	nonBlocking = 0
)

func mapFile(*os.File, int) ([]byte, error) { return nil, errors.ErrUnsupported }

func unmap([]byte) error { return errors.ErrUnsupported }
