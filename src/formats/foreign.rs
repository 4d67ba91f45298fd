//! Formats that are not read, known by their signatures so that a refusal can say what to export.

const MICROSCOPE: &str = "export it as OME-TIFF, for example with Fiji's Bio-Formats";
const VOLUME: &str = "export it as NIfTI or a TIFF stack";
const PICTURE: &str = "export it as PNG or TIFF";
const DOCUMENT: &str = "send the image itself, as PNG or TIFF";
const ARCHIVE: &str =
    "unpack it and send the images, or a ZIP of them; the slices of one volume go as several parts with stack=true";
const VIDEO: &str = "export its frames as PNG or TIFF";

/// Offset, signature, name and remedy. The first match counts.
const SIGNATURES: &[(usize, &[u8], &str, &str)] = &[
    (0, b"\xd0\xcf\x11\xe0", "an OLE file (Olympus OIB, Zeiss ZVI or an Office document)", MICROSCOPE),
    (0, b"OLYMPUSRAWFORMAT", "an Olympus OIR file", MICROSCOPE),
    (0, b"\x89HDF\r\n", "an HDF5 file (such as Imaris IMS)", MICROSCOPE),
    (0, b"MATLAB ", "a MATLAB file", "save the array as TIFF or .npy, or a matrix with `writematrix`"),
    (0, b"Octave-1-", "a binary Octave file", "save the matrix with `save -text`"),
    (0, b"SIMPLE  =", "a FITS file", VOLUME),
    (0, b"%PDF", "a PDF document", DOCUMENT),
    (0, b"%!PS", "a PostScript document", DOCUMENT),
    (0, b"<svg", "an SVG drawing", PICTURE),
    (0, b"<?xml", "an XML document (such as SVG or OME-XML)", DOCUMENT),
    (0, b"<!DOCTYPE", "a web page", DOCUMENT),
    (0, b"<!doctype", "a web page", DOCUMENT),
    (0, b"<html", "a web page", DOCUMENT),
    (0, b"PK\x03\x04", "a ZIP archive within another", ARCHIVE),
    (0, b"\x1f\x8b", "a gzip archive that holds no image", ARCHIVE),
    (0, b"BZh", "a bzip2 archive", ARCHIVE),
    (0, b"\xfd7zXZ", "an xz archive", ARCHIVE),
    (0, b"\x28\xb5\x2f\xfd", "a Zstandard archive", ARCHIVE),
    (0, b"7z\xbc\xaf", "a 7z archive", ARCHIVE),
    (0, b"Rar!", "a RAR archive", ARCHIVE),
    (257, b"ustar\0", "a tar archive", ARCHIVE),
    (257, b"ustar  \0", "a tar archive", ARCHIVE),
    (4, b"ftypavi", "an AVIF picture", PICTURE),
    (4, b"ftyphe", "a HEIC picture", PICTURE),
    (4, b"ftypmif1", "a HEIC picture", PICTURE),
    (4, b"ftypmsf1", "a HEIC picture", PICTURE),
    (4, b"ftyp", "an MP4 or QuickTime video", VIDEO),
    (8, b"AVI LIST", "an AVI video", VIDEO),
    (0, b"\x1a\x45\xdf\xa3", "a Matroska or WebM video", VIDEO),
    (0, b"\0\0\0\x0cjP  ", "a JPEG 2000 picture, or an ND2 file of NIS-Elements 2", PICTURE),
    (0, b"\xff\x4f\xff\x51", "a JPEG 2000 codestream", PICTURE),
    (0, b"\0\0\0\x0cJXL ", "a JPEG XL picture", PICTURE),
    (0, b"\xff\x0a", "a JPEG XL picture", PICTURE),
    (0, b"II\xbc", "a JPEG XR picture", PICTURE),
    (0, b"8BPS", "a Photoshop document", PICTURE),
    (0, b"gimp xcf", "a GIMP document", PICTURE),
    (0, b"\x76\x2f\x31\x01", "an OpenEXR picture", PICTURE),
    (0, b"qoif", "a QOI picture", PICTURE),
    (0, b"\0\0\x01\0", "a Windows icon", PICTURE),
    (0, b"P7\n", "a PAM picture", PICTURE),
    (0, b"Pf\n", "a PFM picture", PICTURE),
    (0, b"PF\n", "a PFM picture", PICTURE),
    (0, b"Iout", "an ImageJ ROI", "make a mask of it (Edit > Selection > Create Mask) and save that as TIFF"),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the file that it stands for"),
];

/// The name of the format and what to do about it.
pub(super) fn identify(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    // JSON has no zero byte, but its strings may hold any signature that lies past the start.
    let binary = bytes.iter().take(256).any(|&byte| byte == 0);
    let matches = |offset: usize, signature| {
        (offset == 0 || binary) && bytes.get(offset..).is_some_and(|rest| rest.starts_with(signature))
    };
    SIGNATURES.iter().find(|entry| matches(entry.0, entry.1)).map(|entry| (entry.2, entry.3))
}
