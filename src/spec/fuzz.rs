//! The readers of this module, on damaged input.

use super::design_text::case_at;
use crate::fuzzing::fuzz;
use crate::import::{Content, interpret_bytes};
use crate::numeric::Real;
use crate::testing::{SCALAR, study, try_study};

fn matrix(bytes: &[u8], name: Option<&str>) -> Result<(), String> {
    assert!(
        interpret_bytes(bytes.into(), name, Content::into_numbers)?
            .matrix
            .all_finite()
    );
    Ok(())
}

#[test]
fn matlab_text() {
    let sound: [&[u8]; 4] = [
        b"sys.A = -0.5*[1 2/3; ... row\n 4 -pi]';",
        b"[eye(2) zeros(2,1); diag(1:2, -1)] .^ 2",
        b"blkdiag([1 2], sqrt(2), ones([2 3]))",
        b"np.array([[0., 1e-3],\n [2, 3]], dtype=float32)",
    ];
    fuzz("MATLAB text", &sound, |bytes| matrix(bytes, None));
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

#[test]
fn mat_files() {
    let version_5 = |class: u32, data: &[u32]| {
        let opening = [6, 8, class, 0, 5, 8, 2, 1, 0x1_0001, 65];
        let size = 4 * (opening.len() + data.len()) as u32;
        [
            &[b' '; 124][..],
            b"\0\x01IM",
            &words(&[14, size]),
            &words(&opening),
            &words(data),
        ]
        .concat()
    };
    let dense = version_5(6, &[5, 8, 3, 4]);
    let sparse = version_5(5, &[0x4_0005, 1, 5, 8, 0, 1, 0x4_0005, 7]);
    let version_4 = [
        words(&[22, 2, 3, 0, 2]),
        b"A\0".to_vec(),
        words(&[1, 2, 1, 2, 5, 0]),
    ]
    .concat();
    fuzz(".mat", &[&dense, &sparse, &version_4], |bytes| {
        matrix(bytes, None)
    });
}

#[test]
fn octave_text() {
    let sound: [&[u8]; 4] = [
        b"# name: A\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n2 1 5\n",
        b"# name: c\n# type: cell\n# rows: 0\n# columns: 1\n# name: A\n# type: double_range\n0 3 1\n",
        b"# name: A\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n2\n",
        b"# name: A\n# type: int32 matrix\n# ndims: 2\n 1 2\n 3\n 4\n",
    ];
    fuzz("Octave", &sound, |bytes| matrix(bytes, Some("A")));
}

#[test]
fn delimited_text() {
    let sound: [&[u8]; 5] = [
        b"# Time unit: ms\nModel,Bench\nTime,\"Force\"\n(ms),(N)\n0,0.5\n250,-1\n",
        b"Date;Time;Kraft\n01.03.2024;09:59:59,5;0,5\n01.03.2024;10:00:00;1\n",
        b"t,w\n2024-03-01T09:59:59+01:00,1\n2024-03-01T10:00:00+01:00,2\n",
        b"1.0e+03 *\n0 1\n2 3\n",
        b"time,0,1,2\nforce,4,5,6\n",
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    let term = format!(
        "disturbance=[{{ kind = 'recorded', file = '{}' }}]",
        file.path().display()
    );

    fuzz("delimited text", &sound, |bytes| {
        let _ = matrix(bytes, None);
        std::fs::write(&file, bytes).unwrap();
        try_study(SCALAR, &[&term])
            .map(drop)
            .map_err(|error| error.cause)
    });
}

#[test]
fn at() {
    let study = study("two-state", &[]);
    let sound: [&[u8]; 2] = [
        b"h=0.05,varrho=20,mu=0.5,eta_min=1e-4,theta=[1, 2, 3]",
        b"h=0.1,varrho=9,mu=0.9,eta_min=1,theta=2",
    ];
    fuzz("--at", &sound, |bytes| {
        case_at(&study, &String::from_utf8_lossy(bytes), false)
            .map(drop)
            .map_err(|error| error.cause)
    });
}
