package fksdict

import (
	"math"
	"reflect"
	"slices"
)

// Number is the types that [Numbers] can give.
type Number interface {
	int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64 | float32 | float64
}

// Numbers returns the key's first value as a vector, from a map that was built with --value-type.
//
// T must hold every number of the stored type exactly, or the error is [ErrUnsupported]. So
// float32 serves for float16 and int16, but not for float64 or int32.
func Numbers[T Number](d *Dict, key []byte) (numbers []T, found bool, err error) {
	stored := d.store.numberType()
	return lookup(d, key, byteKeys, func(s *store) error { return s.needNumbers(T(0)) },
		func(m match) ([]T, error) {
			item, _, err := m.file.item(m.value, m.value.at)
			if err != nil {
				return nil, err
			}
			row := m.file.valueCodes.view(item)
			if len(row)%stored.size != 0 {
				return nil, damaged(m.file.name, "the value at offset %d is no row of %s", m.value.at, stored.name)
			}
			return decodeRow[T](row, stored), nil
		})
}

type numberType struct {
	name          string
	size          int
	digits        int // binary ones, without the sign
	signed, float bool
}

// numberTypes is in the order of the header's codes.
var numberTypes = []numberType{
	{"int8", 1, 7, true, false}, {"int16", 2, 15, true, false},
	{"int32", 4, 31, true, false}, {"int64", 8, 63, true, false},
	{"uint8", 1, 8, false, false}, {"uint16", 2, 16, false, false},
	{"uint32", 4, 32, false, false}, {"uint64", 8, 64, false, false},
	{"float16", 2, 11, true, true}, {"float32", 4, 24, true, true}, {"float64", 8, 53, true, true},
}

// numberType has no name if the values have no type, or one that this release does not know.
func (t *traits) numberType() numberType {
	if !t.has(flagTyped) || int(t.valueType) >= len(numberTypes) {
		return numberType{}
	}
	return numberTypes[t.valueType]
}

func (s *store) needNumbers(zero any) error {
	from := s.numberType()
	if from.name == "" {
		return fail(ErrUnsupported, s.name, "it records no type of values; build it with --value-type")
	}
	name := reflect.TypeOf(zero).Name()
	to := numberTypes[slices.IndexFunc(numberTypes, func(t numberType) bool { return t.name == name })]
	if from.digits > to.digits || from.signed && !to.signed || from.float && !to.float {
		return fail(ErrUnsupported, s.name, "%s cannot hold every %s; ask for a type that can", name, from.name)
	}
	return nil
}

func decodeRow[T Number](row []byte, stored numberType) []T {
	numbers := make([]T, len(row)/stored.size)
	switch stored.name {
	case "float16":
		for i := range numbers {
			numbers[i] = T(fromFloat16(le.Uint16(row[2*i:])))
		}
	case "float32":
		for i := range numbers {
			numbers[i] = T(math.Float32frombits(le.Uint32(row[4*i:])))
		}
	case "float64":
		for i := range numbers {
			numbers[i] = T(math.Float64frombits(le.Uint64(row[8*i:])))
		}
	default:
		spare := 64 - 8*stored.size
		for i := range numbers {
			if n := littleEndian(row[i*stored.size:][:stored.size]); stored.signed {
				numbers[i] = T(int64(n<<spare) >> spare)
			} else {
				numbers[i] = T(n)
			}
		}
	}
	return numbers
}

func fromFloat16(half uint16) float32 {
	sign, rest := uint32(half>>15)<<31, uint32(half&0x7fff)
	switch rest >> 10 {
	case 0: // zero or subnormal
		return math.Float32frombits(sign | math.Float32bits(float32(rest)/(1<<24)))
	case 31: // infinite or NaN
		return math.Float32frombits(sign | 255<<23 | rest<<13)
	}
	return math.Float32frombits(sign | (rest<<13 + (127-15)<<23))
}
