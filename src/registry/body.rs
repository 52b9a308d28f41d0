//! Reads the body of an answer, and notices when it is too large or cut short.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use ureq::Body;

use super::failure::{self, RequestError};
use super::url::Url;
use super::{DownloadProgress, unavailable};
use crate::diagnostic::{IoContext, Result};
use crate::files;
use crate::spec::limits;
use crate::text::words;

const LARGEST_DOCUMENT: u64 = 8 << 20;
const BUFFER_SIZE: usize = 64 << 10;

/// Reads a JSON document into memory.
pub fn read_document(url: &Url, body: Body) -> Result<Vec<u8>, RequestError> {
    let mut bytes = Vec::new();
    copy(url, body, &mut bytes, LARGEST_DOCUMENT, &|_| {})?;
    Ok(bytes)
}

/// Reads an archive into a temporary file.
pub fn read_archive(
    url: &Url,
    body: Body,
    on_progress: &dyn Fn(DownloadProgress),
) -> Result<File, RequestError> {
    let has_length = body.content_length().is_some();
    let mut file = files::anonymous()?;
    let size = copy(url, body, &mut file, limits::ARCHIVE.bytes, on_progress)?;
    // Without a length, a lost connection looks like the end of the body.
    if !has_length
        && is_cut_short(&mut file, size).while_trying_to("read", &std::env::temp_dir())?
    {
        return Err(RequestError::transient(format!("the download stopped after {size} bytes")));
    }
    Ok(file)
}

/// Copies at most `limit` bytes, and returns how many there were.
fn copy(
    url: &Url,
    body: Body,
    output: &mut dyn Write,
    limit: u64,
    on_progress: &dyn Fn(DownloadProgress),
) -> Result<u64, RequestError> {
    let mut progress = DownloadProgress { received: 0, total: body.content_length() };
    let (mut input, mut buffer) = (body.into_reader(), vec![0; BUFFER_SIZE]);
    loop {
        if progress.total.unwrap_or(progress.received) > limit {
            let problem = unavailable(format!("{url} sent more than {}", words::size(limit)));
            return Err(problem.help("check that the source is a registry").into());
        }
        on_progress(progress);
        let length = match input.read(&mut buffer) {
            Ok(0) => return Ok(progress.received),
            Ok(length) => length,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(interrupted(progress, error)),
        };
        output.write_all(&buffer[..length]).while_trying_to("write in", &std::env::temp_dir())?;
        progress.received += length as u64;
    }
}

fn interrupted(progress: DownloadProgress, error: io::Error) -> RequestError {
    let cause = failure::describe(&error.into());
    let total = progress.total.map(|total| format!(" of {total}")).unwrap_or_default();
    let received = progress.received;
    RequestError::transient(format!("the download stopped after {received}{total} bytes: {cause}"))
}

/// Whether the file starts like a ZIP archive but lacks the record that ends one.
fn is_cut_short(file: &mut File, size: u64) -> io::Result<bool> {
    const START: &[u8] = b"PK";
    const END_SIGNATURE: &[u8] = b"PK\x05\x06";
    const END_RECORD_SIZE: usize = 22;
    /// The end record may be followed by a comment of up to 65,535 bytes.
    const LONGEST_END: usize = END_RECORD_SIZE + u16::MAX as usize;

    file.rewind()?;
    if !START.starts_with(&files::read_up_to(file, START.len(), size)?) {
        return Ok(false);
    }
    file.seek(SeekFrom::Start(size.saturating_sub(LONGEST_END as u64)))?;
    let end = files::read_up_to(file, LONGEST_END, size)?;
    Ok(!end.windows(END_RECORD_SIZE).any(|record| record.starts_with(END_SIGNATURE)))
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn progress_rises_from_zero_to_the_total() {
        let (url, size) = (Url::parse("https://a.invalid").unwrap(), 3 * BUFFER_SIZE);
        let steps = RefCell::new(Vec::new());
        let record = |it: DownloadProgress| steps.borrow_mut().push((it.received, it.total));
        assert!(read_archive(&url, Body::builder().data(vec![0; size]), &record).is_ok());

        let (steps, size) = (steps.into_inner(), size as u64);
        assert!(steps.len() > 3 && steps.is_sorted(), "{steps:?}");
        assert_eq!((steps[0], steps[steps.len() - 1]), ((0, Some(size)), (size, Some(size))));
    }
}
