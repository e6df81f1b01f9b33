package frames

import (
	"bytes"
	"crypto/sha256"
	"debug/macho"
	"encoding/binary"
)

// The layout of a Mach-O signature, from cmd/internal/codesign.
const (
	signatureCommand = 0x1d
	blobCountAt      = 8
	blobsAt          = 12 // a kind and an offset for each

	directoryMagic = 0xfade0c02
	hashesAt       = 16
	pageCountAt    = 28
	limitAt        = 32
	hashSizeAt     = 36
	pageBitsAt     = 39
)

// resign brings the hashes of image's pages up to date, and returns where they are.
// macOS runs no binary whose signature is out of date.
func resign(image []byte) (changed []extent) {
	file, err := macho.NewFile(bytes.NewReader(image))
	if err != nil {
		return nil
	}
	word := func(at int) int { return int(binary.BigEndian.Uint32(image[at:])) }
	for _, load := range file.Loads {
		if file.ByteOrder.Uint32(load.Raw()) != signatureCommand {
			continue
		}
		signature := int(file.ByteOrder.Uint32(load.Raw()[8:]))
		for i := range word(signature + blobCountAt) {
			blob := signature + word(signature+blobsAt+8*i+4)
			if uint32(word(blob)) != directoryMagic || image[blob+hashSizeAt] != sha256.Size {
				continue
			}
			hashes, pages, pageSize := blob+word(blob+hashesAt), word(blob+pageCountAt), 1<<image[blob+pageBitsAt]
			for page := range pages {
				hash := sha256.Sum256(image[page*pageSize : min((page+1)*pageSize, word(blob+limitAt))])
				copy(image[hashes+page*sha256.Size:], hash[:])
			}
			changed = append(changed, extent{hashes, hashes + pages*sha256.Size})
		}
	}
	return changed
}
