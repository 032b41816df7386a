; Reads a disk's index, and remembers which set is being restored.

        section .bss
index           resb INDEX_SIZE
index_disk      equ index + INDEX_DISK
index_name      equ index + INDEX_NAME
set_is_known    resb 1
set_id          resb SET_ID_SIZE
set_name        resb SET_NAME_SIZE + 1
entries_in_set  resd 1
parity_disks    resb 1

        section .text
; Reads the header of the file `source_file` into `index`, or its copy if the first is damaged.
; On failure the zero flag is set if the file could not even be opened.
read_index:
        mov     dx, source_file
        disk    DOS_OPEN, FOR_READING
        jnc     .opened
        xor     ax, ax
        stc
        ret
.opened:
        xchg    bx, ax
        call    read_header
        je      .good
        mov     cx, -1
        mov     dx, -INDEX_SIZE
        disk    DOS_SEEK, FROM_END
        jc      .bad
        call    read_header
        je      .good
.bad:   dos     DOS_CLOSE
        or      al, 1
        stc
        ret
.good:  dos     DOS_CLOSE
; The set's name is UTF-8, which DOS cannot show: each character beyond ASCII becomes one question mark.
        mov     si, index_name
        mov     di, si
        mov     cx, SET_NAME_SIZE
.letter:
        lodsb
        test    al, al
        jns     .keep
        cmp     al, 0C0h
        jb      .drop
        mov     al, '?'
.keep:  stosb
.drop:  loop    .letter
        xor     al, al
        stosb
        ret

; Reads from handle BX, which is preserved, and sets the zero flag if that gave a sound header.
read_header:
        mov     dx, index
        mov     cx, INDEX_SIZE
        disk    DOS_READ
        jnc     .read
        xor     ax, ax
.read:  cmp     ax, INDEX_SIZE
        jne     .done
        mov     si, index
        mov     di, index_magic
        mov     cx, MAGIC_SIZE
        repe cmpsb
        jne     .done
        push    bx
        mov     si, index
        mov     cx, INDEX_CRC
        call    check_own_crc
        pop     bx
.done:  ret

index_magic     db 'BACKRITE'

; Sets the zero flag if `index` belongs to the set being restored, as any does before the first disk.
is_own_set:
        cmp     byte [set_is_known], 0
        je      .done
        mov     si, index + INDEX_SET_ID
        mov     di, set_id
        mov     cx, SET_ID_SIZE
        repe cmpsb
.done:  ret

; Exits if `index` is of a set that this program cannot read.
refuse_unreadable_set:
        cmp     word [index + INDEX_VERSION], FORMAT_VERSION
        jbe     .known_version
        fail    'This set has a newer format. Use the BRESTORE.COM on its disk 1.'
.known_version:
        test    byte [index + INDEX_FLAGS], FLAG_ENCRYPTED
        jz      .not_encrypted
        say     'This set is encrypted, which BRESTORE cannot undo.'
        jmp     .use_host
.not_encrypted:
        call    is_own_compression
        jc      .other_compression
        ret
.other_compression:
        cmp     byte [index + INDEX_COMPRESSION], COMPRESSION_XZ
        jb      .other_restorer
        test    byte [index + INDEX_FLAGS], FLAG_FOR_DOS
        jz      .not_for_dos
.other_restorer:
        fail    'This set has another compression. Use the BRESTORE.COM on its disk 1.'
.not_for_dos:
        say     'This set is compressed with xz, which BRESTORE cannot undo.'
.use_host:
        fail    'Restore it with "backrite restore" on a modern computer.'

; Makes the set of `index` the one being restored.
adopt_set:
        mov     byte [set_is_known], 1
        mov     si, index + INDEX_SET_ID
        mov     di, set_id
        mov     cx, SET_ID_SIZE
        rep movsb
        mov     si, index + INDEX_BYTES
        mov     di, bytes_in_set
        mov     cl, 3
        rep movsw
        load32  index + INDEX_ENTRIES
        store32 entries_in_set
        mov     al, [index + INDEX_PARITY_DISKS]
        mov     [parity_disks], al
        compose set_name, TEXT, index_name
        say     'Set ', TEXT, set_name, ': ', LONG, entries_in_set, ' file(s) and folder(s).'
        call    prepare_for_set
        mov     di, index + INDEX_PARENT_ID
        mov     cx, SET_ID_SIZE
        xor     al, al
        repe scasb
        je      .done
        say     'This set is incremental: it holds only what changed since an earlier set.', CR, LF, \
                'Restore that one first. Deletions are not applied.'
.done:  ret
