#!/usr/bin/env bats
# CSV as an array, against NumPy. tests/unit/common/sheet.c has the details of rows and cells.

load ../../support/pipeline

@test "the CSV that we write reads back exactly, here and in NumPy" {
    py <<'EOF'
from array_checks import *
for shape, names in (((3000, 2, 2), "h11_re,h11_im,h12_re"), ((2, 10, 12), "h1_1_re,h1_1_im,h1_2_re"),
                     ((3, 64, 64), "h1_1_re"), ((4,), "h_re,h_im\n")):
    a = noise(*shape) * 10.0 ** rng.integers(-300, 300, shape)
    a.flat[:4] = 0.1, 5e-324, 1.234 - 1.7976931348623157e308j, complex(np.inf, np.nan)
    np.save("a.npy", a)
    assert copy("a.npy", output="a.csv").returncode == 0
    assert contents("a.csv").decode().startswith(names)
    rows = a.reshape(len(a), -1)
    reads("a.csv", rows)
    np.testing.assert_array_equal(np.loadtxt("a.csv", delimiter=",", skiprows=1).view(complex), rows)
EOF
}

@test "what numpy.savetxt writes reads back exactly" {
    py <<'EOF'
from array_checks import *
a = noise(6, 3)
for delimiter in " ,;\t":
    np.savetxt("a.csv", a, delimiter=delimiter)
    reads("a.csv", a)
    np.savetxt("a.csv", a.view(float), delimiter=delimiter, header="run 5\nre,im,re,im,re,im")
    reads("a.csv", a)
EOF
}

@test "one array saved in many ways gives the same numbers" {
    py <<'EOF'
from array_checks import *
a = [[1.5 - 2j, 0.25j], [-3, 1e-3 + 1j]]
pairs = "x1_re,x1_im,x2_re,x2_im\n1.5,-2,0,0.25\n-3,0,1e-3,1\n"
cells = "1.5-2i,0+0.25i\n-3,0.001+1i\n"
def german(text):
    return text.replace(",", ";").replace(".", ",")
for text in (
    "Re(x1),Re(x2),Im(x1),Im(x2)\n1.5,0,-2,.25\n-3,1D-3,0,+1\n",
    "Q10,I10,Q9,I9\n0.25,0,-2,1.5\n1,1E-03,0,-3\n",
    "label,bits,xRe,xIm,yRe,yIm\n0,0,1.5,-2,0,0.25\n1,1,\u22123,0,1e-3,1\n",
    pairs.replace("\n", "\n-,-,V,a.u.\n", 1),
    ",0,1\n0,(1.5-2j),0.25j\n1,(-3+0j),(0.001+1j)\n",
    '"1,5-2i","0,25i"\n"-3","0,001+i"\n',
    "1.5 - 2i, 0 + 0.25i\n-3.0 + 0i, 1e-3 + 1.0i\n",
    " (1.5,-2) (0,0.25)\n (-3,0) (0.001,1)\n",
    "a|b\n1.5+-2*I|0+j0.25\n-3|0.001+1im\n",
):
    reads(text.encode(), a)
for text in pairs, cells:
    for variant in (
        german(text), german(text).replace(";", "\t"), german(text).replace(";", "  "),
        "sep=;\n" + german(text), text.upper(), text.replace("\n", "\r"),
        text.replace("\n", ",\r\n,,\r\n"), "Codebook 7, of 2024-05-01\n\n" + text,
        german("Two antennas,,,\nfrequency,2.4e9,,\n,,,\n" + text) if text is pairs else text,
        "% made by \"a script\n" + text + "# end",
    ):
        reads(variant.encode(), a)
    for encoding in "utf-8-sig", "utf-16", "utf-16-be":
        reads(text.encode(encoding), a)
    reads(2 * text.encode("utf-8-sig"), 2 * a)
EOF
}

@test "a file that could mean two things says so" {
    py <<'EOF'
from array_checks import *
reads(b"1,0\n0,1\n", np.eye(2), warning="name them re,im if")
reads(b"x,y\n1,0\n0,1\n", np.eye(2), warning="name them re,im if")
reads(b"x1,x2\n1,0\n0,1\n", np.eye(2))
reads(b"i,i,i,1\n0,0,0,-i\n", [[1j, 1j, 1j, 1], [0, 0, 0, -1j]])
reads(b"re,im,energy\n1,2,5\n", [[1 + 2j]], warning="column 3, 'energy', is not")
reads(b"label,x\n1,1i\n0,2i\n", [[1j], [2j]], warning="'label' is out of order")
reads(b"0,1\n(1+2j),(0+1j)\n", [[1 + 2j, 1j]], warning="header that pandas writes")
reads(b"1+2x\n3+4i\n", [[3 + 4j]], warning="line 1 starts like a number")
refused(b"h\n1+2x\n3+4i\n", "line 2, column 1 (h): '1+2x' is not a number")
refused(b"re,im\n0,5,0,25\n", "line 1 names 2 columns, but line 2 has 4 cells")
refused(b"re;im\n0,5;1.234\n", "line 2, column 2 (im): '1.234' may hold")
refused(b"h_re,g_im\n1,2\n", "'g_im', has no partner with the real part")
refused(b"mag,phase\n1,90\n", "seems to hold a phase")
refused(b"1,2,3\n4,5\n", "line 2: has 2 cells where the table has 3")
refused(b"1x,2,3\n4,5,6\n", "line 1, column 1: '1x' is not a number")
refused(b"n,re,im\n0,1,2\nTotal,1,2\n", "line 3: 'Total' starts a summary")
refused(b"x1,x1\n1i,2i\n", "two columns are named 'x1'")
refused(b"re,im\n", "no rows of numbers")
refused(b"", "is empty")
refused(b"PK\3\4\0\0", "save the sheet as CSV")
for samples in range(256), rng.integers(120, 136, 999).tolist():
    refused(bytes(samples), "is not a .npy, .npz, MAT or CSV file")
EOF
}
