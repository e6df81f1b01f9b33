package effect

import (
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// An Extent says how far a function that only reads, and has no clone, goes from its operands.
type Extent uint8

const (
	Anywhere Extent = iota
	Contents        // it reads their elements, or what they point to
	Part            // of a reflect.Value it also reads the variable, unless that is an array or a struct, and a map's entries
	Whole           // it may read any variable, and a slice's elements
)

var extents = map[string]map[Extent]string{
	TMPath:    {Contents: "BadPlaceError.Error"},
	"strconv": {Contents: "NumError.Unwrap"},
	"time":    {Contents: "ParseError.Error"},
	"runtime": {Contents: "TypeAssertionError.Error"},
	"reflect": {
		Contents: `Zero New PointerTo PtrTo ArrayOf SliceOf MapOf MakeSlice MakeMap MakeMapWithSize VisibleFields Kind.String
			ChanDir.String StructTag.Get StructTag.Lookup StructField.IsExported Method.IsExported ValueError.Error ` +
			methods("Value", `Addr CanAddr CanComplex CanFloat CanInt CanInterface CanSet CanUint Field IsValid NumField NumMethod
				OverflowComplex OverflowFloat OverflowInt OverflowUint Type UnsafeAddr`),
		Part: "Indirect " + methods("Value", `Bool Bytes Cap Complex Elem Float Index Int IsNil Len MapKeys Method MethodByName
			Pointer Slice Slice3 String Uint UnsafePointer`),
		Whole: "TypeAssert " + methods("Value", "CanConvert Comparable Convert Equal Interface IsZero MapIndex"),
	},
}

// These have no clones under gotm generate. They have no memory of their own that can change.
var sliceLibraries = strings.Fields("bytes cmp slices sort strings unicode/utf8 unicode/utf16")

// ExtentOf returns that of the function id, called from pkg with operands of the given types.
func ExtentOf(pkg *source.Package, id ID, operands []types.Type) Extent {
	if slices.Contains(sliceLibraries, id.Path()) && !slices.Contains(pkg.Altered, "unicode") && !slices.ContainsFunc(operands, leadsFar) {
		return Contents
	}
	for extent, names := range extents[id.Path()] {
		if slices.Contains(strings.Fields(names), id.Name()) && (id.Path() != "reflect" || !slices.Contains(pkg.Altered, "reflect")) {
			return extent
		}
	}
	return Anywhere
}

// leadsFar reports whether a value of type t may lead to more than its elements.
func leadsFar(t types.Type) bool {
	if slice, ok := syntax.Core(t).(*types.Slice); ok {
		t = slice.Elem()
	}
	return syntax.MayPoint(t)
}
